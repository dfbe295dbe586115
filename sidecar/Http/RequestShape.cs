using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Http;

/// <summary>What the hop needs to know of a request's method and framing. It is read once, and decides all that follows.</summary>
/// <param name="ContentLength">Null when the client sent none.</param>
internal readonly record struct RequestShape(string Method, long? ContentLength, bool IsChunked)
{
    public bool ExpectsContinue { get; init; }

    public bool IsWebSocket { get; init; }

    public bool HasBody => IsChunked || ContentLength > 0;

    /// <summary>Whether it changes nothing, and holds no bytes that an app could take for another request.</summary>
    public bool IsSafe => !HasBody && Method is "GET" or "HEAD" or "OPTIONS";

    /// <param name="request">One that has passed <see cref="RequestCheck"/>.</param>
    public static RequestShape Of(HttpRequest request)
    {
        var headers = request.Headers;
        var shape = new RequestShape(request.Method, headers.ContentLength, headers.TransferEncoding.Count > 0);
        // HTTP/1.0 has no interim responses, and so neither of these.
        if (HttpProtocol.IsHttp10(request.Protocol))
        {
            return shape;
        }

        return shape with
        {
            ExpectsContinue = shape.HasBody && Is(headers.Expect, "100-continue"),
            IsWebSocket = shape is { Method: "GET", HasBody: false } && AsksForWebSocket(request),
        };
    }

    // After any other upgrade, h2c above all, the connection could carry requests that nobody checks.
    private static bool AsksForWebSocket(HttpRequest request) =>
        Is(request.Headers.Upgrade, "websocket")
        && request.HttpContext.Features.Get<IHttpUpgradeFeature>() is { IsUpgradableRequest: true };

    private static bool Is(string? value, string expected) =>
        expected.Equals(value, StringComparison.OrdinalIgnoreCase);
}
