using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>A connection to Keystone and Lintel's login on it, reused for as long as their settings stay.</summary>
internal sealed class KeystoneLink : IDisposable
{
    // A larger difference between the pod's clock and Keystone's is logged.
    private static readonly TimeSpan MaxClockSkew = TimeSpan.FromSeconds(30);

    private readonly SidecarContext context;
    private bool isSkewed;

    private KeystoneLink(KeystoneSpec spec, SecretLookup secrets, SidecarContext context)
    {
        this.context = context;
        var (connection, session) = spec.Connect(secrets, context.Clock);
        Connection = connection;
        Session = session;
        Connection.Answered = RecordResponse;
    }

    public KeystoneConnection Connection { get; }

    /// <summary>Null when the configuration has no credentials.</summary>
    public KeystoneSession? Session { get; }

    public static KeystoneLink For(
        KeystoneSpec spec,
        SecretLookup secrets,
        ComponentCache components,
        SidecarContext context
    )
    {
        var secretContents = ComponentCache.Contents(spec.SecretUses(""), secrets);
        return components.Get([spec, secretContents], () => new KeystoneLink(spec, secrets, context));
    }

    public void Dispose() => Connection.Dispose();

    private void RecordResponse(TimeSpan latency)
    {
        context.Metrics.KeystoneSeconds.Observe(latency.TotalSeconds);
        context.Metrics.ClockSkew.Set(Connection.Skew.TotalSeconds);

        var wasSkewed = isSkewed;
        isSkewed = Connection.Skew.Duration() > MaxClockSkew;
        if (isSkewed && !wasSkewed)
        {
            context.Log.ClockSkewed(Connection.Skew.TotalSeconds);
        }
    }
}
