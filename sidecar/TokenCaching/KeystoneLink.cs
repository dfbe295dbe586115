using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>A connection to Keystone and the login on it, kept as one part across configurations.</summary>
internal sealed class KeystoneLink : IDisposable
{
    private static readonly TimeSpan ToleratedSkew = TimeSpan.FromSeconds(30);

    private KeystoneLink(KeystoneSpec spec, SecretLookup secrets, SidecarContext context)
    {
        (Connection, Session) = spec.Connect(secrets, context.Clock);
        var skewed = false;
        Connection.Answered = took =>
        {
            context.Metrics.KeystoneSeconds.Observe(took.TotalSeconds);
            context.Metrics.ClockSkew.Set(Connection.Skew.TotalSeconds);
            var wasSkewed = skewed;
            if ((skewed = Connection.Skew.Duration() > ToleratedSkew) && !wasSkewed)
            {
                context.Log.ClockSkewed(Connection.Skew.TotalSeconds);
            }
        };
    }

    public KeystoneConnection Connection { get; }

    public KeystoneSession? Session { get; }

    public static KeystoneLink For(
        KeystoneSpec spec,
        SecretLookup secrets,
        ComponentCache parts,
        SidecarContext context
    ) =>
        parts.Get([spec, ComponentCache.Contents(spec.SecretUses(""), secrets)], () =>
            new KeystoneLink(spec, secrets, context)
        );

    public void Dispose() => Connection.Dispose();
}
