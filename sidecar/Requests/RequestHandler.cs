using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Requests;

/// <summary>Takes each inbound request to its one outcome.</summary>
internal sealed class RequestHandler(
    LiveConfiguration configuration,
    AppForwarder forwarder,
    AccessLog? accessLog,
    SidecarContext context
)
{
    public async Task HandleAsync(HttpContext http)
    {
        var exchange = Exchange.Begin(http);
        var began = context.Clock.GetTimestamp();
        if (accessLog is not null)
        {
            AccessLog.Begin(exchange);
        }

        Outcome outcome;
        try
        {
            var refusal = await CheckAsync(exchange);
            context.Metrics.AddedSeconds.Observe(
                Math.Max((context.Clock.GetElapsedTime(began) - exchange.State.Waited).TotalSeconds, 0)
            );
            outcome = refusal ?? await forwarder.ForwardAsync(exchange);
        }
        catch (OperationCanceledException) when (http.RequestAborted.IsCancellationRequested)
        {
            outcome = Outcome.ClientGone;
        }

        context.Metrics.Count(outcome);
        if (outcome != Outcome.Forwarded)
        {
            exchange.Client!.Release();
            await Refusals.WriteAsync(exchange, outcome);
        }

        accessLog?.End(exchange, outcome, began);
        if (context.Log.IsEnabled(LogLevel.Debug))
        {
            var path = exchange.Target.RawPath.ToString();
            context.Log.RequestEnded(http.Request.Method, path, outcome, http.Response.StatusCode);
        }

        exchange.End();
    }

    private ValueTask<Outcome?> CheckAsync(Exchange exchange)
    {
        if (Pipeline.FindMalformed(exchange) is { } malformed)
        {
            return new(malformed);
        }

        if ((exchange.State.Pipeline = configuration.Current) is not { } pipeline)
        {
            return new(Outcome.NotReady);
        }

        return exchange.Client!.TryAdmit() ? pipeline.RunAsync(exchange) : new(Outcome.Overloaded);
    }
}
