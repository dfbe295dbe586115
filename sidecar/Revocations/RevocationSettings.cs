using Lintel.Crds.Resources;
using Lintel.Keystone.Revocation;

namespace Lintel.Sidecar.Revocations;

/// <param name="Interval">How often Keystone is read when all is well.</param>
/// <param name="MaxAge">The greatest age at which a cached token is used: the TTL plus the outage grace.</param>
internal sealed record RevocationSettings(TimeSpan Interval, TimeSpan MaxAge, bool HasOutageGrace)
{
    private static readonly TimeSpan StaleMargin = TimeSpan.FromSeconds(10);

    /// <summary>How long an event can matter to a cached token.</summary>
    public TimeSpan History => RevocationReader.HistoryFor(MaxAge);

    /// <summary>A list that is further behind Keystone than this counts as stale.</summary>
    public TimeSpan StaleAfter => Interval + StaleMargin;

    public static RevocationSettings Of(KeystoneAuthConfigSpec spec) =>
        new(
            Interval: spec.Revocation.Interval.Value,
            MaxAge: spec.Cache.Ttl.Value + spec.Cache.OutageGrace.Value,
            HasOutageGrace: spec.Cache.OutageGrace.Value > TimeSpan.Zero
        );
}
