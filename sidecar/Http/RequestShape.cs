using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Http;

/// <summary>
/// A request's method and framing. They are read once, so that every forwarding decision uses the same values.
/// </summary>
/// <param name="ContentLength">Null when the client sent none.</param>
internal readonly record struct RequestShape(string Method, long? ContentLength, bool IsChunked)
{
    public bool ExpectsContinue { get; init; }

    public bool IsWebSocket { get; init; }

    public bool HasBody => IsChunked || ContentLength > 0;

    /// <summary>
    /// Whether the method is safe, and there is no body that an app could mistake for another request.
    /// </summary>
    public bool IsSafe => !HasBody && Method is "GET" or "HEAD" or "OPTIONS";

    /// <param name="request">It must have passed <see cref="RequestCheck"/>.</param>
    public static RequestShape Of(HttpRequest request)
    {
        var headers = request.Headers;
        var shape = new RequestShape(request.Method, headers.ContentLength, headers.TransferEncoding.Count > 0);
        // HTTP/1.0 has no 1xx responses, and so neither 100 Continue nor upgrades.
        if (HttpProtocol.IsHttp10(request.Protocol))
        {
            return shape;
        }

        return shape with
        {
            ExpectsContinue = shape.HasBody && EqualsIgnoringCase(headers.Expect, "100-continue"),
            IsWebSocket = shape is { Method: "GET", HasBody: false } && AsksForWebSocket(request),
        };
    }

    // Only WebSocket is allowed. After any other upgrade, h2c above all, the connection could carry unchecked requests.
    private static bool AsksForWebSocket(HttpRequest request) =>
        EqualsIgnoringCase(request.Headers.Upgrade, "websocket")
        && request.HttpContext.Features.Get<IHttpUpgradeFeature>() is { IsUpgradableRequest: true };

    private static bool EqualsIgnoringCase(string? value, string expected) =>
        expected.Equals(value, StringComparison.OrdinalIgnoreCase);
}
