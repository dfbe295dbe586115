using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Http;
using Lintel.Sidecar.Listening;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Egress;

/// <summary>The egress port. It opens with the first configuration that has egress.</summary>
internal sealed class EgressListener(
    Port port,
    Func<EgressProxy?> currentProxy,
    ILoggerFactory logs,
    SidecarContext context
) : IAsyncDisposable
{
    private HttpServer? server;

    /// <exception cref="IOException">The port is taken.</exception>
    /// <exception cref="SocketException">The address cannot be used.</exception>
    public async Task OpenIfWantedAsync()
    {
        if (server is not null || currentProxy() is null)
        {
            return;
        }

        var opening = new HttpServer(port, HandleAsync, logs, context.Metrics);
        await opening.StartAsync();
        server = opening;
    }

    public Task StopAsync(CancellationToken deadline) => server?.StopAsync(deadline) ?? Task.CompletedTask;

    public ValueTask DisposeAsync() => server?.DisposeAsync() ?? default;

    private static int StatusOf(EgressOutcome outcome) =>
        outcome switch
        {
            EgressOutcome.BadRequest => 400,
            EgressOutcome.InvalidUserToken => 401,
            EgressOutcome.NotListed => 403,
            EgressOutcome.UnsupportedTransferCoding => 501,
            // Not 404, which an app would take for the service's word that the thing is gone.
            EgressOutcome.NoEndpoint or EgressOutcome.ServiceUnreachable => 502,
            _ => 503,
        };

    // Another Host means that a proxy in the pod has relayed an outsider.
    private static bool IsFromPod(HttpRequest request) =>
        request.Host.Host is var host
        && (host == "localhost" || (IPAddress.TryParse(host, out var named) && IPAddress.IsLoopback(named)));

    private static Task RefuseAsync(HttpResponse response, EgressOutcome outcome, string message)
    {
        response.StatusCode = StatusOf(outcome);
        response.ContentType = "application/json";
        response.Headers["Lintel-Error"] = SidecarMetrics.LabelOf(outcome);
        if (outcome == EgressOutcome.Overloaded)
        {
            response.Headers.RetryAfter = "1";
        }

        var mayBeMalformed = outcome is EgressOutcome.BadRequest or EgressOutcome.UnsupportedTransferCoding;
        if (mayBeMalformed || RequestCheck.AwaitsContinue(response.HttpContext.Request))
        {
            response.Headers.Connection = "close";
        }

        return response.WriteAsync(ErrorBody.Json(response.StatusCode, message));
    }

    private async Task HandleAsync(HttpContext http)
    {
        var (outcome, service, message) = await CallAsync(http);
        context.Metrics.EgressRequests.WithLabels(service, SidecarMetrics.LabelOf(outcome)).Inc();
        if (outcome == EgressOutcome.Forwarded || http.Response.HasStarted)
        {
            return;
        }

        Client.Of(http).Release();
        await RefuseAsync(http.Response, outcome, message);
    }

    private async Task<(EgressOutcome Outcome, string Service, string Message)> CallAsync(HttpContext http)
    {
        if (RequestCheck.FindFault(http.Request) is not RequestFault.None and var fault)
        {
            var outcome =
                fault == RequestFault.UnsupportedTransferCoding
                    ? EgressOutcome.UnsupportedTransferCoding
                    : EgressOutcome.BadRequest;
            return (outcome, "", Refusals.Describe(MalformedRequest.OutcomeOf(fault), detail: null).Message);
        }

        if (currentProxy() is not { } proxy)
        {
            return (EgressOutcome.NotListed, "", "the auth config has no egress");
        }

        // TRACE would echo the token.
        if (!IsFromPod(http.Request) || HttpMethods.IsTrace(http.Request.Method))
        {
            return (EgressOutcome.BadRequest, "", $"call http://{port.Endpoints[0]}, and not by TRACE");
        }

        if (!Client.Of(http).TryAdmit())
        {
            return (EgressOutcome.Overloaded, "", "too many calls are in progress");
        }

        return await proxy.HandleAsync(http);
    }
}
