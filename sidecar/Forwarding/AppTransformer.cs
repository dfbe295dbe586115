using System.Net;
using System.Net.Http.Headers;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Requests;
using Microsoft.Extensions.Primitives;
using Yarp.ReverseProxy.Forwarder;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Makes the app's request, from the client's own target and headers and then Lintel's, and adds to the app's reply.</summary>
internal sealed class AppTransformer(SidecarOptions options, Drain drain) : HttpTransformer
{
    private readonly bool overTls = options.Upstream.Scheme == Uri.UriSchemeHttps;

    public override async ValueTask TransformRequestAsync(
        HttpContext httpContext, HttpRequestMessage proxyRequest, string destinationPrefix, CancellationToken cancellationToken)
    {
        await base.TransformRequestAsync(httpContext, proxyRequest, destinationPrefix, cancellationToken);
        var (exchange, headers) = (Exchange.Of(httpContext), proxyRequest.Headers);
        proxyRequest.RequestUri = UpstreamHandler.Verbatim(destinationPrefix + exchange.Target.Raw);

        // An app may take an unread body for the next request, or send a body late. So no connection carries a second request.
        if (!headers.Contains("Upgrade"))
            headers.ConnectionClose = true;

        // Added after the copy, so that nothing a client lists in Connection can take them away.
        AddIdentity(headers, exchange.Found);
        // The app sees every connection come from the sidecar.
        headers.TryAddWithoutValidation("X-Forwarded-For", exchange.PeerText);
        if (httpContext.Request.IsHttps)
            Replace(headers, "X-Forwarded-Proto", "https");
        if (options.UpstreamLogin is { } login)
            Replace(headers, "Authorization", login);
        // HttpClient verifies the certificate against Host, which the client must not choose.
        if (overTls && headers.Remove("Host"))
            Replace(headers, "X-Forwarded-Host", httpContext.Request.Headers.Host);
    }

    public override async ValueTask<bool> TransformResponseAsync(
        HttpContext httpContext, HttpResponseMessage? proxyResponse, CancellationToken cancellationToken)
    {
        await base.TransformResponseAsync(httpContext, proxyResponse, cancellationToken);
        var (headers, found) = (httpContext.Response.Headers, Exchange.Of(httpContext).Found);
        found.AddReplyHeaders(headers);
        // Sends a client that keeps its connection on to another pod while this one's app is still up.
        if (drain.HasBegun && proxyResponse?.StatusCode != HttpStatusCode.SwitchingProtocols)
            headers.Connection = "close";
        if (proxyResponse?.StatusCode == HttpStatusCode.Unauthorized)
            headers.WWWAuthenticate = StringValues.Concat(headers.WWWAuthenticate, found.Pipeline?.Challenge);
        return true;
    }

    private static void AddIdentity(HttpRequestHeaders headers, in Findings found)
    {
        Add(headers, found.User?.Headers);
        Add(headers, found.Service?.ServiceHeaders);
        if (found is { User: null, Delayed: not null })
            headers.TryAddWithoutValidation(IdentityHeaders.Status, "Invalid");
        if (found.ServiceIsInvalid)
            headers.TryAddWithoutValidation(IdentityHeaders.ServiceStatus, "Invalid");
    }

    private static void Add(HttpRequestHeaders headers, ReadOnlySpan<KeyValuePair<string, string>> added)
    {
        foreach (var (name, value) in added)
            headers.TryAddWithoutValidation(name, value);
    }

    private static void Replace(HttpRequestHeaders headers, string name, string? value)
    {
        headers.Remove(name);
        headers.TryAddWithoutValidation(name, value);
    }
}
