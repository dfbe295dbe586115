// bare-yarp PORT UPSTREAM NAME:VALUE...: YARP with the sidecar's runtime settings, adding these headers and doing
// nothing else.
using System.Net;
using Lintel.Sidecar.Listening;
using Yarp.ReverseProxy.Forwarder;

InlineSockets.Enable();
var port = int.Parse(args[0], null);
var upstream = args[1];
var headers = args[2..].Select(header => header.Split(':', 2)).ToArray();

var builder = WebApplication.CreateEmptyBuilder(new());
builder.Services.AddHttpForwarder();
builder
    .WebHost.UseKestrelCore()
    .UseSockets(sockets => sockets.UnsafePreferInlineScheduling = InlineSockets.IsEnabled)
    .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, port));
var app = builder.Build();

var forwarder = app.Services.GetRequiredService<IHttpForwarder>();
var client = new HttpMessageInvoker(
    new SocketsHttpHandler
    {
        UseProxy = false,
        UseCookies = false,
        ActivityHeadersPropagator = null,
    }
);
var config = new ForwarderRequestConfig { Version = HttpVersion.Version11, ActivityTimeout = Timeout.InfiniteTimeSpan };
var transformer = new AddHeaders(headers);
app.Run(async http => await forwarder.SendAsync(http, upstream, client, config, transformer));
await app.RunAsync();

internal sealed class AddHeaders(string[][] headers) : HttpTransformer
{
    public override async ValueTask TransformRequestAsync(
        HttpContext httpContext,
        HttpRequestMessage proxyRequest,
        string destinationPrefix,
        CancellationToken cancellationToken
    )
    {
        await base.TransformRequestAsync(httpContext, proxyRequest, destinationPrefix, cancellationToken);
        foreach (var header in headers)
        {
            proxyRequest.Headers.TryAddWithoutValidation(header[0], header[1]);
        }
    }
}
