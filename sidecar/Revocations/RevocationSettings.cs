using Lintel.Crds.Resources;
using Lintel.Keystone.Revocation;

namespace Lintel.Sidecar.Revocations;

/// <param name="Interval">How often Keystone is read when all is well.</param>
/// <param name="MaxAge">The greatest age at which a cached answer is used.</param>
internal sealed record RevocationSettings(TimeSpan Interval, TimeSpan MaxAge, bool HasOutageGrace)
{
    public TimeSpan History => RevocationReader.HistoryFor(MaxAge);

    /// <summary>A list that is further behind than this no longer keeps the promise of the interval.</summary>
    public TimeSpan StaleAfter => Interval + TimeSpan.FromSeconds(10);

    public static RevocationSettings Of(KeystoneAuthConfigSpec spec) =>
        new(
            spec.Revocation.Interval.Value,
            spec.Cache.Ttl.Value + spec.Cache.OutageGrace.Value,
            spec.Cache.OutageGrace.Value > TimeSpan.Zero
        );
}
