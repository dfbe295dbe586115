using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;
using Yarp.ReverseProxy.Forwarder;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Streams a request to the app and its reply back. The rest of the sidecar knows nothing of YARP.</summary>
internal sealed class YarpForwarder : IDisposable
{
    private readonly ServiceProvider services = new ServiceCollection().AddLogging().AddHttpForwarder().BuildServiceProvider();
    private readonly IHttpForwarder yarp;
    private readonly ForwarderRequestConfig config;
    private readonly HttpMessageInvoker client;
    private readonly AppTransformer transformer;
    private readonly string origin;
    private readonly ILogger log;
    private readonly LogThrottle throttle;

    public YarpForwarder(SidecarOptions options, Surroundings around)
    {
        yarp = services.GetRequiredService<IHttpForwarder>();
        transformer = new AppTransformer(options, around.Drain);
        config = ConfigFor(options.UpstreamTimeout);
        client = new HttpMessageInvoker(UpstreamHandler.Create(options));
        (origin, log, throttle) = (options.Upstream.GetLeftPart(UriPartial.Authority), around.Log, new LogThrottle(around.Clock));
    }

    public static ForwarderRequestConfig ConfigFor(TimeSpan? timeout) => new()
    {
        ActivityTimeout = timeout ?? Timeout.InfiniteTimeSpan,
        Version = System.Net.HttpVersion.Version11,
        VersionPolicy = HttpVersionPolicy.RequestVersionExact,
    };

    public async ValueTask<Outcome> ForwardAsync(Exchange exchange)
    {
        var http = exchange.Http;
        var error = await yarp.SendAsync(http, origin, client, config, transformer);
        if (error != ForwarderError.None && !http.Response.HasStarted
            && EarlyReplyException.In(http.GetForwarderErrorFeature()?.Exception) is { } early)
        {
            http.Response.Clear();
            using var replayer = early.CreateReplayer();
            error = await yarp.SendAsync(http, origin, replayer, config, transformer);
        }

        return error == ForwarderError.None ? Outcome.Forwarded : Explain(exchange, error);
    }

    public void Dispose()
    {
        client.Dispose();
        services.Dispose();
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
            log.UpstreamFailed(origin, cause?.ToString() ?? error.ToString());
        exchange.Found.Detail = origin;
        if (error is ForwarderError.RequestTimedOut or ForwarderError.RequestBodyCanceled)
            return Outcome.UpstreamTimeout;
        return cause is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError or HttpRequestError.SecureConnectionError
            ? Outcome.UpstreamUnreachable
            : Outcome.UpstreamBroke;
    }
}
