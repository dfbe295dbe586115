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

    /// <summary>Opens the port if it is not open yet and the current configuration has egress.</summary>
    /// <exception cref="IOException">The port is taken.</exception>
    /// <exception cref="SocketException">The address cannot be used.</exception>
    public async Task OpenIfConfiguredAsync()
    {
        if (server is not null || currentProxy() is null)
        {
            return;
        }

        var opening = new HttpServer(port, HandleAsync, logs, context.Metrics);
        try
        {
            await opening.StartAsync();
        }
        catch
        {
            // Kestrel cannot be started twice, so the next attempt makes another server.
            await opening.DisposeAsync();
            throw;
        }

        server = opening;
    }

    public Task StopAsync(CancellationToken deadline) => server?.StopAsync(deadline) ?? Task.CompletedTask;

    public ValueTask DisposeAsync() => server?.DisposeAsync() ?? ValueTask.CompletedTask;

    private static int StatusOf(EgressOutcome outcome) =>
        outcome switch
        {
            EgressOutcome.BadRequest => 400,
            EgressOutcome.InvalidUserToken => 401,
            EgressOutcome.NotListed => 403,
            EgressOutcome.UnsupportedTransferCoding => 501,
            // Not 404, which an app would take to mean that the service has no such resource.
            EgressOutcome.NoEndpoint or EgressOutcome.ServiceUnreachable => 502,
            _ => 503,
        };

    // Any other Host means that a proxy in the pod has relayed the request from outside.
    private static bool HasLoopbackHost(HttpRequest request)
    {
        var host = request.Host.Host;
        if (host == "localhost")
        {
            return true;
        }

        return IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address);
    }

    private static EgressResult ResultOf(RequestFault fault)
    {
        var outcome =
            fault == RequestFault.UnsupportedTransferCoding
                ? EgressOutcome.UnsupportedTransferCoding
                : EgressOutcome.BadRequest;
        var message = Refusals.Describe(MalformedRequest.OutcomeOf(fault), detail: null).Message;
        return new EgressResult(outcome, message);
    }

    private static Task RefuseAsync(HttpResponse response, EgressOutcome outcome, string message)
    {
        response.StatusCode = StatusOf(outcome);
        response.ContentType = "application/json";
        response.Headers["Lintel-Error"] = SidecarMetrics.LabelOf(outcome);
        if (outcome == EgressOutcome.Overloaded)
        {
            response.Headers.RetryAfter = "1";
        }

        // In these cases the start of the client's next request could be ambiguous.
        var mayBeMalformed = outcome is EgressOutcome.BadRequest or EgressOutcome.UnsupportedTransferCoding;
        if (mayBeMalformed || RequestCheck.AwaitsContinue(response.HttpContext.Request))
        {
            response.Headers.Connection = "close";
        }

        return response.WriteAsync(ErrorBody.Json(response.StatusCode, message));
    }

    private async Task HandleAsync(HttpContext http)
    {
        var result = await CallAsync(http);
        context.Metrics.EgressRequests.WithLabels(result.Service, SidecarMetrics.LabelOf(result.Outcome)).Inc();
        if (result.Outcome == EgressOutcome.Forwarded || http.Response.HasStarted)
        {
            return;
        }

        Client.Of(http).Release();
        await RefuseAsync(http.Response, result.Outcome, result.Message);
    }

    private async Task<EgressResult> CallAsync(HttpContext http)
    {
        var fault = RequestCheck.FindFault(http.Request);
        if (fault != RequestFault.None)
        {
            return ResultOf(fault);
        }

        if (currentProxy() is not { } proxy)
        {
            return new EgressResult(EgressOutcome.NotListed, "the auth config has no egress");
        }

        // TRACE would echo the token back to the app.
        if (!HasLoopbackHost(http.Request) || HttpMethods.IsTrace(http.Request.Method))
        {
            var message = $"call http://{port.Endpoints[0]}, with any method but TRACE";
            return new EgressResult(EgressOutcome.BadRequest, message);
        }

        if (!Client.Of(http).TryAdmit())
        {
            return new EgressResult(EgressOutcome.Overloaded, "too many calls are in progress");
        }

        return await proxy.HandleAsync(http);
    }
}
