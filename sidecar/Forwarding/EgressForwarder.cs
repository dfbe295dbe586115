using System.Net;
using Lintel.Sidecar.Egress;
using Yarp.ReverseProxy.Forwarder;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Streams one of the app's calls to a service, with a token added. It follows no redirect.</summary>
internal sealed class EgressForwarder : IDisposable
{
    // All but the first name a host or a path, and a shared front end would route the token by them.
    private static readonly HashSet<string> Withheld = new(StringComparer.OrdinalIgnoreCase)
    {
        "X-Service-Token", "Host", "X-Host", "Forwarded", "X-Forwarded-Host", "X-Forwarded-Server", "X-Forwarded-Prefix",
        "X-Original-URL", "X-Rewrite-URL",
    };

    private readonly Streamer streamer = new(timeout: null);

    /// <param name="holdBack401">Asked after a 401 whether to keep it from the app, for another try.</param>
    /// <returns>Whether the app got the service's reply; null when that was held back.</returns>
    public async Task<bool?> SendAsync(HttpContext http, HttpMessageInvoker client, Uri url, (string Header, string Value) token,
        Func<Task<bool>>? holdBack401)
    {
        var transformer = new Transformer(url, token, holdBack401);
        var error = await streamer.SendAsync(http, url.GetLeftPart(UriPartial.Authority), client, transformer);
        return transformer.HeldBack ? null : error == ForwarderError.None;
    }

    public void Dispose() => streamer.Dispose();

    // WSGI reads an underscore as a hyphen.
    private static bool IsWithheld(string header) =>
        Withheld.Contains(header.Replace('_', '-')) || header.StartsWith(EgressCall.HeaderPrefix, StringComparison.OrdinalIgnoreCase);

    private sealed class Transformer(Uri url, (string Header, string Value) token, Func<Task<bool>>? holdBack401) : HttpTransformer
    {
        public bool HeldBack { get; private set; }

        public override async ValueTask TransformRequestAsync(
            HttpContext httpContext, HttpRequestMessage proxyRequest, string destinationPrefix, CancellationToken cancellationToken)
        {
            await base.TransformRequestAsync(httpContext, proxyRequest, destinationPrefix, cancellationToken);
            proxyRequest.RequestUri = url;
            foreach (var name in httpContext.Request.Headers.Keys.Where(IsWithheld).Append(token.Header))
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
