using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;
using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Pipelines;

/// <summary>Streams an admitted request to the app, and its response back.</summary>
/// <param name="login">The Authorization header by which an app on another host knows the sidecar.</param>
internal sealed class AppForwarder(Upstream app, string? login, SidecarContext context)
{
    private readonly LogThrottle throttle = new(context.Clock);

    public async ValueTask<Outcome> ForwardAsync(Exchange exchange)
    {
        await using var call = new UpstreamCall(app, exchange.Http, new AppRewrite(exchange, app.UsesTls, login));
        try
        {
            var status = await call.SendAsync();
            context.Metrics.CountDroppedHeaders(call.CopyHead());
            AddResponseHeaders(exchange, status);
            await call.CopyBodyAsync();
            return Outcome.Forwarded;
        }
        catch (HopException e)
        {
            return Explain(exchange, e);
        }
    }

    private void AddResponseHeaders(Exchange exchange, int status)
    {
        var headers = exchange.Http.Response.Headers;
        exchange.State.AddResponseHeaders(headers);
        // Sends a client that keeps its connection on to another pod while this one's app is still up.
        if (context.Drain.HasBegun && status != StatusCodes.Status101SwitchingProtocols)
        {
            headers.Connection = "close";
        }

        if (status == StatusCodes.Status401Unauthorized)
        {
            headers.WWWAuthenticate = StringValues.Concat(headers.WWWAuthenticate, exchange.State.Challenge);
        }
    }

    private Outcome Explain(Exchange exchange, HopException fault)
    {
        var outcome = fault.Failure switch
        {
            HopFailure.ClientGone => Outcome.ClientGone,
            HopFailure.BadRequestBody => Outcome.BadFraming,
            HopFailure.Unreachable => Outcome.UpstreamUnreachable,
            HopFailure.Timeout => Outcome.UpstreamTimeout,
            _ => Outcome.UpstreamBroke,
        };
        if (outcome is not (Outcome.ClientGone or Outcome.BadFraming) && throttle.Allows())
        {
            context.Log.UpstreamFailed(app.Origin, fault.Message);
        }

        exchange.State.Detail = app.Origin;
        return outcome;
    }
}
