using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Requests;

/// <summary>Takes each inbound request to its one outcome.</summary>
internal sealed class RequestHandler(
    LiveConfiguration configuration,
    AppForwarder forwarder,
    AccessLog? accessLog,
    Surroundings around
)
{
    public async Task HandleAsync(HttpContext http)
    {
        var (exchange, began) = (Exchange.Begin(http), around.Clock.GetTimestamp());
        if (accessLog is not null)
            AccessLog.Begin(exchange);
        Outcome outcome;
        try
        {
            var refusal = await CheckAsync(exchange);
            around.Metrics.AddedSeconds.Observe(
                Math.Max((around.Clock.GetElapsedTime(began) - exchange.Found.Waited).TotalSeconds, 0)
            );
            outcome = refusal ?? await forwarder.ForwardAsync(exchange);
        }
        catch (OperationCanceledException) when (http.RequestAborted.IsCancellationRequested)
        {
            outcome = Outcome.ClientGone;
        }

        around.Metrics.Count(outcome);
        if (outcome != Outcome.Forwarded)
        {
            exchange.Client!.Release();
            await Replies.WriteAsync(exchange, outcome);
        }

        accessLog?.End(exchange, outcome, began);
        if (around.Log.IsEnabled(LogLevel.Debug))
        {
            var path = exchange.Target.RawPath.ToString();
            around.Log.RequestEnded(http.Request.Method, path, outcome, http.Response.StatusCode);
        }

        exchange.End();
    }

    private ValueTask<Outcome?> CheckAsync(Exchange exchange)
    {
        if (Pipeline.FindMalformed(exchange) is { } malformed)
            return new(malformed);
        if ((exchange.Found.Pipeline = configuration.Current) is not { } pipeline)
            return new(Outcome.NotReady);
        return exchange.Client!.TryAdmit() ? pipeline.RunAsync(exchange) : new(Outcome.Overloaded);
    }
}
