using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;
using Yarp.ReverseProxy.Forwarder;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Streams a request to the app and its reply back. The rest of the sidecar knows nothing of YARP.</summary>
internal sealed class AppForwarder(SidecarOptions options, Surroundings around) : IDisposable
{
    private readonly Streamer streamer = new(options.UpstreamTimeout);
    private readonly HttpMessageInvoker client = new(UpstreamHandler.Create(options));
    private readonly AppTransformer transformer = new(options, around.Drain);
    private readonly string origin = options.Upstream.GetLeftPart(UriPartial.Authority);
    private readonly LogThrottle throttle = new(around.Clock);

    public async ValueTask<Outcome> ForwardAsync(Exchange exchange) =>
        await streamer.SendAsync(exchange.Http, origin, client, transformer) is not ForwarderError.None and var error
            ? Explain(exchange, error)
            : Outcome.Forwarded;

    public void Dispose()
    {
        client.Dispose();
        streamer.Dispose();
    }

    private Outcome Explain(Exchange exchange, ForwarderError error)
    {
        if (error == ForwarderError.RequestCreation)
            return Outcome.BadTarget;
        if (exchange.Http.RequestAborted.IsCancellationRequested && !exchange.Http.Response.HasStarted
            || error is ForwarderError.RequestBodyClient or ForwarderError.ResponseBodyClient or ForwarderError.ResponseBodyCanceled)
        {
            return Outcome.ClientGone;
        }

        // Either side may end a WebSocket without a goodbye.
        if (exchange.Http.Response.StatusCode == StatusCodes.Status101SwitchingProtocols)
            return Outcome.Forwarded;

        var cause = (exchange.Http.GetForwarderErrorFeature()?.Exception as HttpRequestException)?.HttpRequestError;
        if (throttle.Allows())
            around.Log.UpstreamFailed(origin, cause?.ToString() ?? error.ToString());
        exchange.Found.Detail = origin;
        if (error is ForwarderError.RequestTimedOut or ForwarderError.RequestBodyCanceled)
            return Outcome.UpstreamTimeout;
        return cause is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError or HttpRequestError.SecureConnectionError
            ? Outcome.UpstreamUnreachable
            : Outcome.UpstreamBroke;
    }
}
