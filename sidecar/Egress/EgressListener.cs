using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Egress;

/// <summary>The egress port. It opens with the first configuration that has egress.</summary>
internal sealed class EgressListener(IPEndPoint address, LiveConfiguration configuration, ILoggerFactory logs, Surroundings around) : IAsyncDisposable
{
    private readonly EgressForwarder forwarder = new();
    private WebApplication? server;

    /// <exception cref="IOException">The port is taken.</exception>
    /// <exception cref="SocketException">The address cannot be used.</exception>
    public async Task OpenIfWantedAsync()
    {
        if (server is not null || configuration.Current?.Egress is null)
            return;
        var opening = HttpServer.Create([address], HandleAsync, logs);
        await opening.StartAsync();
        server = opening;
    }

    public Task StopAsync(CancellationToken deadline) => server?.StopAsync(deadline) ?? Task.CompletedTask;

    public async ValueTask DisposeAsync()
    {
        await (server?.DisposeAsync() ?? default);
        forwarder.Dispose();
    }

    private static int StatusOf(EgressOutcome outcome) => outcome switch
    {
        EgressOutcome.BadRequest => 400,
        EgressOutcome.InvalidUserToken => 401,
        EgressOutcome.NotListed => 403,
        // Not 404, which an app would take for the service's word that the thing is gone.
        EgressOutcome.NoEndpoint or EgressOutcome.ServiceUnreachable => 502,
        _ => 503,
    };

    private async Task HandleAsync(HttpContext http)
    {
        // Another Host means that a proxy in the pod has relayed an outsider. TRACE would echo the token.
        var fromPod = http.Request.Host.Host is var host
            && (host == "localhost" || (IPAddress.TryParse(host, out var named) && IPAddress.IsLoopback(named)));
        var (outcome, service, message) = configuration.Current?.Egress switch
        {
            null => (EgressOutcome.NotListed, "", "the auth config has no egress"),
            _ when !fromPod || HttpMethods.IsTrace(http.Request.Method) => (EgressOutcome.BadRequest, "", $"call http://{address}, and not by TRACE"),
            var proxy => await proxy.HandleAsync(http, forwarder),
        };

        var label = SidecarMetrics.LabelOf(outcome);
        around.Metrics.EgressRequests.WithLabels(service, label).Inc();
        if (outcome == EgressOutcome.Forwarded || http.Response.HasStarted)
            return;
        (http.Response.StatusCode, http.Response.ContentType, http.Response.Headers["Lintel-Error"]) = (StatusOf(outcome), "application/json", label);
        await http.Response.WriteAsync(Replies.ErrorJson(http.Response.StatusCode, message));
    }
}
