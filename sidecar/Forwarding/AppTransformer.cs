using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Requests;
using Microsoft.AspNetCore.Http.Features;
using Yarp.ReverseProxy.Forwarder;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Makes the app's request: the client's own target and headers, and then Lintel's.</summary>
internal sealed class AppTransformer(Drain drain) : HttpTransformer
{
    private static readonly UriCreationOptions Verbatim = new() { DangerousDisablePathAndQueryCanonicalization = true };

    public override async ValueTask TransformRequestAsync(
        HttpContext httpContext, HttpRequestMessage proxyRequest, string destinationPrefix, CancellationToken cancellationToken)
    {
        await base.TransformRequestAsync(httpContext, proxyRequest, destinationPrefix, cancellationToken);
        var exchange = Exchange.Of(httpContext);
        proxyRequest.RequestUri = new Uri(destinationPrefix + exchange.Target.Raw, Verbatim);

        // Some apps never read the body of a GET, and would take it for the next request, with identity headers of the client's choice.
        if (proxyRequest.Content is not null && proxyRequest.Method.Method is "GET" or "HEAD" or "DELETE" or "OPTIONS" or "TRACE"
            && httpContext.Features.Get<IHttpRequestBodyDetectionFeature>()?.CanHaveBody == true)
        {
            proxyRequest.Headers.ConnectionClose = true;
        }

        // Added after the copy, so that nothing a client lists in Connection can take them away.
        foreach (var (name, value) in exchange.Found.User?.Headers ?? [])
            proxyRequest.Headers.TryAddWithoutValidation(name, value);
        // The app sees every connection come from the sidecar.
        proxyRequest.Headers.TryAddWithoutValidation("X-Forwarded-For", exchange.PeerText);
        if (httpContext.Request.IsHttps)
        {
            proxyRequest.Headers.Remove("X-Forwarded-Proto");
            proxyRequest.Headers.TryAddWithoutValidation("X-Forwarded-Proto", "https");
        }
    }

    public override ValueTask<bool> TransformResponseAsync(
        HttpContext httpContext, HttpResponseMessage? proxyResponse, CancellationToken cancellationToken)
    {
        // Sends a client that keeps its connection on to another pod while this one's app is still up.
        if (drain.HasBegun && proxyResponse?.StatusCode != System.Net.HttpStatusCode.SwitchingProtocols)
            httpContext.Response.Headers.Connection = "close";
        return base.TransformResponseAsync(httpContext, proxyResponse, cancellationToken);
    }
}
