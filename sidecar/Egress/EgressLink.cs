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
    private readonly KeystoneConnection services;

    public EgressLink(KeystoneSession session, KeystoneSpec keystone, TlsSpec? tls, Uri? typesUrl, SecretLookup secrets, TimeProvider clock)
    {
        (Session, Relogins) = (session, new LogThrottle(clock));
        services = new KeystoneConnection(keystone.AuthUrl.Uri, keystone.Timeout.Value, clock, tls?.ToOptions(secrets));
        (Discovery, Types) = (new(services, session, TimeSpan.FromMinutes(10)), new(services, typesUrl));
        var handler = UpstreamHandler.Create(source: null);
        (handler.SslOptions, handler.PooledConnectionLifetime) = (tls?.ToOptions(secrets) ?? handler.SslOptions, TimeSpan.FromMinutes(2));
        Client = new HttpMessageInvoker(handler, disposeHandler: false);
    }

    public KeystoneSession Session { get; }

    /// <summary>A service that always answers 401 must not cause a login for each call.</summary>
    public LogThrottle Relogins { get; }

    public VersionDiscovery Discovery { get; }

    public ServiceTypesSource Types { get; }

    /// <summary>Never disposed: a download may outlast its configuration, and idle connections close by themselves.</summary>
    public HttpMessageInvoker Client { get; }

    public void Dispose() => services.Dispose();
}
