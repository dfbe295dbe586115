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

/// <summary>Egress's login, connections and caches, kept as one part across configurations.</summary>
internal sealed class EgressLink : IDisposable
{
    private const int PoolSize = 16;

    private readonly KeystoneConnection services;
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
        (Session, Relogins) = (session, new LogThrottle(clock));
        services = new KeystoneConnection(keystone.AuthUrl.Uri, keystone.Timeout.Value, clock, tls?.ToOptions(secrets));
        (Discovery, Types) = (new(services, session, TimeSpan.FromMinutes(10)), new(services, typesUrl));
        this.tls = tls?.ToOptions(secrets) ?? new() { CertificateChainPolicy = Pem.TrustingPublic() };
        this.clock = clock;
    }

    public KeystoneSession Session { get; }

    /// <summary>A service that always answers 401 must not cause a login for each call.</summary>
    public LogThrottle Relogins { get; }

    public VersionDiscovery Discovery { get; }

    public ServiceTypesSource Types { get; }

    /// <summary>The origins come from the catalog and the configuration, never from the app, so they are few.</summary>
    public Upstream UpstreamFor(Uri url) =>
        upstreams.GetOrAdd(url.GetLeftPart(UriPartial.Authority), origin => new Upstream(
            new Uri(origin),
            tls,
            PoolSize,
            clock
        ));

    public void Dispose() => services.Dispose();
}
