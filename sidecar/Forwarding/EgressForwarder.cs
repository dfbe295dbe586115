using System.Net;
using Lintel.Sidecar.Egress;
using Yarp.ReverseProxy.Forwarder;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Streams one of the app's calls to a service, with a token added. It follows no redirect.</summary>
internal sealed class EgressForwarder : IDisposable
{
    private readonly Streamer streamer = new(timeout: null);

    /// <param name="holdBack401">Asked after a 401 whether to keep it from the app, for another try.</param>
    /// <returns>Whether the app got the service's reply; null when that was held back.</returns>
    public async Task<bool?> SendAsync(HttpContext http, HttpMessageInvoker client, Uri url, (string Header, string Value) token, Func<Task<bool>>? holdBack401)
    {
        var transformer = new Transformer(url, token, holdBack401);
        var error = await streamer.SendAsync(http, url.GetLeftPart(UriPartial.Authority), client, transformer);
        return transformer.HeldBack ? null : error == ForwarderError.None;
    }

    public void Dispose() => streamer.Dispose();

    private sealed class Transformer(Uri url, (string Header, string Value) token, Func<Task<bool>>? holdBack401) : HttpTransformer
    {
        public bool HeldBack { get; private set; }

        public override async ValueTask TransformRequestAsync(
            HttpContext httpContext, HttpRequestMessage proxyRequest, string destinationPrefix, CancellationToken cancellationToken)
        {
            await base.TransformRequestAsync(httpContext, proxyRequest, destinationPrefix, cancellationToken);
            proxyRequest.RequestUri = url;
            // These name a host, and a shared front end would route the token by them.
            string[] routing = ["Host", "X-Forwarded-Host", "Forwarded", "X-Original-URL", "X-Rewrite-URL"];
            var choices = httpContext.Request.Headers.Keys.Where(name => name.StartsWith(EgressCall.HeaderPrefix, StringComparison.OrdinalIgnoreCase));
            foreach (var name in (string[])[.. routing, .. choices, "X-Service-Token", token.Header])
                proxyRequest.Headers.Remove(name);
            proxyRequest.Headers.TryAddWithoutValidation(token.Header, token.Value);
        }

        public override async ValueTask<bool> TransformResponseAsync(
            HttpContext httpContext, HttpResponseMessage? proxyResponse, CancellationToken cancellationToken)
        {
            HeldBack = proxyResponse?.StatusCode == HttpStatusCode.Unauthorized && holdBack401 is not null && await holdBack401();
            return !HeldBack && await base.TransformResponseAsync(httpContext, proxyResponse, cancellationToken);
        }
    }
}
