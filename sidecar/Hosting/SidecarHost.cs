using Lintel.Sidecar.Admin;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Hosting;

/// <summary>Puts the sidecar together, starts it and drains it.</summary>
internal sealed class SidecarHost : IAsyncDisposable
{
    private readonly SidecarOptions options;
    private readonly Surroundings around;
    private readonly YarpForwarder forwarder;
    private readonly LiveConfiguration configuration;
    private readonly AdminRoutes adminRoutes;
    private readonly WebApplication inbound;
    private readonly WebApplication? admin;

    public SidecarHost(SidecarOptions options, TimeProvider clock, ILoggerFactory logs)
    {
        this.options = options;
        around = new Surroundings(clock, logs.CreateLogger("lintel"), new SidecarMetrics());
        forwarder = new YarpForwarder(options, around);
        configuration = new LiveConfiguration(options, new PipelineBuilder(around), around);
        adminRoutes = new AdminRoutes(configuration, around.Metrics);
        inbound = HttpServer.Create(options.Listen, new RequestHandler(configuration, forwarder, around).HandleAsync, logs);
        admin = options.Admin is null ? null : HttpServer.Create([options.Admin], adminRoutes.HandleAsync, logs);
    }

    /// <exception cref="Crds.Manifests.ManifestException">The configuration is bad.</exception>
    public async Task StartAsync()
    {
        configuration.Start();
        // Admin comes last: once it answers, the inbound port is taken.
        await inbound.StartAsync();
        await (admin?.StartAsync() ?? Task.CompletedTask);
        var listen = string.Join(", ", options.Listen);
        around.Log.Started(listen, options.Upstream);
    }

    public async Task DrainAsync()
    {
        around.Log.Draining();
        adminRoutes.IsDraining = true;
        // Kubernetes goes on sending requests for a moment after it has told a pod to stop.
        await Task.Delay(options.ShutdownDelay, around.Clock);
        using var deadline = new CancellationTokenSource(options.DrainTimeout, around.Clock);
        await inbound.StopAsync(deadline.Token);
        await (admin?.StopAsync(deadline.Token) ?? Task.CompletedTask);
    }

    public async ValueTask DisposeAsync()
    {
        await inbound.DisposeAsync();
        await (admin?.DisposeAsync() ?? ValueTask.CompletedTask);
        await configuration.DisposeAsync();
        forwarder.Dispose();
    }
}
