using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>A connection to Keystone and the login on it, kept as one part across configurations.</summary>
internal sealed class KeystoneLink : IDisposable
{
    private static readonly TimeSpan ToleratedSkew = TimeSpan.FromSeconds(30);

    private KeystoneLink(KeystoneSpec spec, SecretLookup secrets, Surroundings around)
    {
        (Connection, Session) = spec.Connect(secrets, around.Clock);
        var skewed = false;
        Connection.Answered = took =>
        {
            around.Metrics.KeystoneSeconds.Observe(took.TotalSeconds);
            around.Metrics.ClockSkew.Set(Connection.Skew.TotalSeconds);
            var wasSkewed = skewed;
            if ((skewed = Connection.Skew.Duration() > ToleratedSkew) && !wasSkewed)
                around.Log.ClockSkewed(Connection.Skew.TotalSeconds);
        };
    }

    public KeystoneConnection Connection { get; }

    public KeystoneSession? Session { get; }

    public static KeystoneLink For(KeystoneSpec spec, SecretLookup secrets, KeptParts parts, Surroundings around) =>
        parts.Get([spec, KeptParts.Contents(spec.SecretUses(""), secrets)], () =>
            new KeystoneLink(spec, secrets, around)
        );

    public void Dispose() => Connection.Dispose();
}
