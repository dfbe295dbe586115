using Lintel.Sidecar.Admin;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Egress;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Hosting;

/// <summary>Puts the sidecar together, starts it and drains it.</summary>
internal sealed class SidecarHost : IAsyncDisposable
{
    private readonly SidecarOptions options;
    private readonly Surroundings around;
    private readonly AppForwarder forwarder;
    private readonly AppClient app;
    private readonly LiveConfiguration configuration;
    private readonly AppCheckReplayer checks;
    private readonly ServerCertificate? certificate;
    private readonly WebApplication inbound;
    private readonly WebApplication? admin;
    private readonly EgressListener? egress;

    public SidecarHost(SidecarOptions options, TimeProvider clock, ILoggerFactory logs)
    {
        this.options = options;
        around = new Surroundings(clock, logs.CreateLogger("lintel"), new SidecarMetrics());
        forwarder = new AppForwarder(options, around);
        app = new AppClient(options, clock);
        configuration = new LiveConfiguration(options, new PipelineBuilder(app, around), around);
        checks = new AppCheckReplayer(options, clock);
        certificate = options.Tls is var (certificateFile, keyFile) ? new ServerCertificate(certificateFile, keyFile, around) : null;
        var handler = new RequestHandler(configuration, forwarder, options.AccessLog ? new AccessLog(logs, clock) : null, around);
        inbound = HttpServer.Create(options.Listen, handler.HandleAsync, logs, certificate);
        egress = options.Egress is null ? null : new EgressListener(options.Egress, configuration, logs, around);
        if (options.Admin is not null)
            admin = HttpServer.Create([options.Admin], new AdminRoutes(options, configuration, checks, around).HandleAsync, logs);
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
        around.Log.Started(listen, options.Upstream);
    }

    public async Task DrainAsync()
    {
        around.Log.Draining();
        around.Drain.Begin();
        // Kubernetes goes on sending requests for a moment after it has told a pod to stop.
        await Task.Delay(options.ShutdownDelay, around.Clock);
        await OutliveAppAsync();
        using var deadline = new CancellationTokenSource(options.DrainTimeout, around.Clock);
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
        app.Dispose();
        forwarder.Dispose();
    }

    private Task OpenEgressAsync() => egress?.OpenIfWantedAsync() ?? Task.CompletedTask;

    private async Task OutliveAppAsync()
    {
        using var patience = new CancellationTokenSource(options.OutliveApp, around.Clock);
        try
        {
            while (await UpstreamHandler.IsListeningAsync(options, patience.Token))
                await Task.Delay(TimeSpan.FromMilliseconds(200), around.Clock, patience.Token);
        }
        catch (OperationCanceledException)
        {
            // The app has had its time.
        }
    }
}
