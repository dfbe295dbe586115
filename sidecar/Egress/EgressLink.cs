using System.Collections.Concurrent;
using System.Net.Security;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;
using Lintel.Keystone.Http;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Egress;

/// <summary>
/// Egress's login, connections and caches. They are one cached component, and so survive a configuration reload.
/// </summary>
internal sealed class EgressLink : IDisposable
{
    private const int PoolSize = 16;

    private static readonly TimeSpan DiscoveryTtl = TimeSpan.FromMinutes(10);

    // For version discovery and the service types list. The app's calls do not use it.
    private readonly KeystoneConnection discoveryConnection;
    private readonly ConcurrentDictionary<string, Upstream> upstreams = new();
    private readonly SslClientAuthenticationOptions tls;
    private readonly TimeProvider clock;

    public EgressLink(
        KeystoneSession session,
        KeystoneSpec keystone,
        TlsSpec? tls,
        Uri? typesUrl,
        SecretLookup secrets,
        TimeProvider clock
    )
    {
        Session = session;
        ReloginThrottle = new LogThrottle(clock);
        discoveryConnection = new KeystoneConnection(
            keystone.AuthUrl.Uri,
            keystone.Timeout.Value,
            clock,
            tls?.ToOptions(secrets)
        );
        Discovery = new VersionDiscovery(discoveryConnection, session, DiscoveryTtl);
        Types = new ServiceTypesSource(discoveryConnection, typesUrl);
        this.tls = tls?.ToOptions(secrets) ?? new() { CertificateChainPolicy = Pem.TrustingPublic() };
        this.clock = clock;
    }

    public KeystoneSession Session { get; }

    /// <summary>A service that always answers 401 must not cause a login for each call.</summary>
    public LogThrottle ReloginThrottle { get; }

    public VersionDiscovery Discovery { get; }

    public ServiceTypesSource Types { get; }

    /// <summary>The origins come from the catalog and the configuration, never from the app, so they are few.</summary>
    public Upstream UpstreamFor(Uri url) => upstreams.GetOrAdd(url.GetLeftPart(UriPartial.Authority), CreateUpstream);

    public void Dispose() => discoveryConnection.Dispose();

    private Upstream CreateUpstream(string origin) => new(new Uri(origin), tls, PoolSize, clock);
}
