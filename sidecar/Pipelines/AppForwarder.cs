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
            return OutcomeOf(exchange, e);
        }
    }

    private void AddResponseHeaders(Exchange exchange, int status)
    {
        var headers = exchange.Http.Response.Headers;
        exchange.State.AddResponseHeaders(headers);
        // Makes a keep-alive client reconnect, to another pod, while this pod's app is still up.
        if (context.Drain.HasBegun && status != StatusCodes.Status101SwitchingProtocols)
        {
            headers.Connection = "close";
        }

        if (status == StatusCodes.Status401Unauthorized)
        {
            headers.WWWAuthenticate = StringValues.Concat(headers.WWWAuthenticate, exchange.State.Challenge);
        }
    }

    private Outcome OutcomeOf(Exchange exchange, HopException fault)
    {
        var outcome = fault.Failure switch
        {
            HopFailure.ClientGone => Outcome.ClientGone,
            HopFailure.BadRequestBody => Outcome.BadFraming,
            HopFailure.Unreachable => Outcome.UpstreamUnreachable,
            HopFailure.Timeout => Outcome.UpstreamTimeout,
            _ => Outcome.UpstreamBroke,
        };
        var isClientsFault = outcome is Outcome.ClientGone or Outcome.BadFraming;
        if (!isClientsFault && throttle.Allows())
        {
            context.Log.UpstreamFailed(app.Origin, fault.Message);
        }

        exchange.State.Detail = app.Origin;
        return outcome;
    }
}
