using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>The fields that are never copied from one side of the hop to the other, in any spelling.</summary>
internal static class HopHeaders
{
    // The hop writes those that it needs itself, from what it has checked.
    private static readonly string[] Framing =
    [
        "Content-Length",
        "Transfer-Encoding",
        "Connection",
        "Keep-Alive",
        "Proxy-Connection",
        "TE",
        "Upgrade",
    ];

    private static readonly string[] OfRequests =
    [
        .. Framing,
        "Host",
        "Expect",
        "HTTP2-Settings",
        "Proxy-Authorization",
        // An abandoned draft of WebSocket, after which older gunicorns read eight bytes of body.
        "Sec-WebSocket-Key1",
        // gunicorn changes the path by these.
        "SCRIPT_NAME",
        "PATH_INFO",
    ];

    public static HeaderNameSet Request { get; } = new(OfRequests);

    /// <summary>Alt-Svc would send clients to the app's own port.</summary>
    public static HeaderNameSet Response { get; } = new([.. Framing, "Proxy-Authenticate", "Alt-Svc"]);

    /// <summary>Some servers merge trailers into the headers, so nothing that frames, routes or authenticates may be one.</summary>
    public static HeaderNameSet Trailer { get; } =
        new([.. OfRequests, "Trailer", "Authorization", "Cookie", "Forwarded", "X-Forwarded-Host"]);
}
