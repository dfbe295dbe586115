using System.Net.Security;
using Lintel.Keystone.Http;
using Lintel.Sidecar.Admin;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Egress;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Listening;
using Lintel.Sidecar.Pipelines;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Hosting;

/// <summary>Puts the sidecar together, starts it and drains it.</summary>
internal sealed class SidecarHost : IAsyncDisposable
{
    private readonly SidecarOptions options;
    private readonly SidecarContext context;
    private readonly LiveConfiguration configuration;
    private readonly AppCheckReplayer checks;
    private readonly ServerCertificate? certificate;
    private readonly HttpServer inbound;
    private readonly HttpServer? admin;
    private readonly EgressListener? egress;

    public SidecarHost(SidecarOptions options, TimeProvider clock, ILoggerFactory logs)
    {
        this.options = options;
        context = new SidecarContext(clock, logs.CreateLogger("lintel"), new SidecarMetrics());
        var capacity = Capacity.Claim();
        var app = AppOf(options, capacity, clock);
        configuration = new LiveConfiguration(
            options,
            new PipelineBuilder(new AppClient(app, options.UpstreamLogin), context),
            context
        );
        checks = new AppCheckReplayer(options, clock);
        certificate = options.Tls is var (certificateFile, keyFile)
            ? new ServerCertificate(certificateFile, keyFile, context)
            : null;

        var forwarder = new AppForwarder(app, options.UpstreamLogin, context);
        var handler = new RequestHandler(
            configuration,
            forwarder,
            options.AccessLog ? new AccessLog(logs, clock) : null,
            context
        );
        var inboundPort = new Port("inbound", options.Listen, capacity.Inbound, options.IdleTimeout)
        {
            Tls = certificate,
        };
        inbound = new HttpServer(inboundPort, handler.HandleAsync, logs, context.Metrics);
        if (options.Egress is not null)
        {
            var egressPort = new Port("egress", [options.Egress], capacity.Egress, options.IdleTimeout);
            egress = new EgressListener(egressPort, () => configuration.Current?.Egress, logs, context);
        }

        if (options.Admin is not null)
        {
            var adminPort = new Port("admin", [options.Admin], capacity.Admin, options.IdleTimeout);
            admin = new HttpServer(
                adminPort,
                new AdminRoutes(options, configuration, checks, context).HandleAsync,
                logs,
                context.Metrics
            );
        }
    }

    /// <exception cref="Crds.Manifests.ManifestException">The configuration is bad.</exception>
    public async Task StartAsync()
    {
        var started = false;
        configuration.Start(() => started ? OpenEgressAsync() : Task.CompletedTask);
        await OpenEgressAsync();
        started = true;
        // Admin comes last: once it answers, the inbound port is taken.
        await inbound.StartAsync();
        await (admin?.StartAsync() ?? Task.CompletedTask);
        var listen = string.Join(", ", options.Listen);
        context.Log.Started(listen, options.Upstream);
    }

    public async Task DrainAsync()
    {
        context.Log.Draining();
        context.Drain.Begin();
        // Kubernetes goes on sending requests for a moment after it has told a pod to stop.
        await Task.Delay(options.ShutdownDelay, context.Clock);
        await OutliveAppAsync();
        using var deadline = new CancellationTokenSource(options.DrainTimeout, context.Clock);
        await inbound.StopAsync(deadline.Token);
        await (egress?.StopAsync(deadline.Token) ?? Task.CompletedTask);
        await (admin?.StopAsync(deadline.Token) ?? Task.CompletedTask);
    }

    public async ValueTask DisposeAsync()
    {
        await inbound.DisposeAsync();
        await (admin?.DisposeAsync() ?? ValueTask.CompletedTask);
        await configuration.DisposeAsync();
        await (egress?.DisposeAsync() ?? ValueTask.CompletedTask);
        await (certificate?.DisposeAsync() ?? ValueTask.CompletedTask);
        checks.Dispose();
    }

    private static Upstream AppOf(SidecarOptions options, Capacity capacity, TimeProvider clock)
    {
        var tls = new SslClientAuthenticationOptions
        {
            CertificateChainPolicy = options.UpstreamAuthorities ?? Pem.TrustingPublic(),
            RemoteCertificateValidationCallback = TrustAnchors.Validate,
        };
        return new Upstream(options.Upstream, tls, capacity.AppPoolSize, clock)
        {
            Source = options.UpstreamSource,
            Reuse = options.UpstreamReuse,
            Timeout = options.UpstreamTimeout,
        };
    }

    private Task OpenEgressAsync() => egress?.OpenIfWantedAsync() ?? Task.CompletedTask;

    private async Task OutliveAppAsync()
    {
        using var patience = new CancellationTokenSource(options.OutliveApp, context.Clock);
        try
        {
            while (await LocalHttp.IsAppListeningAsync(options, patience.Token))
            {
                await Task.Delay(TimeSpan.FromMilliseconds(200), context.Clock, patience.Token);
            }
        }
        catch (OperationCanceledException)
        {
            // The app has had its time.
        }
    }
}
