using CsCheck;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>
/// A request that a hostile client might send to the lab's test app. It has no token, so only public paths admit it.
/// </summary>
/// <param name="Trick">A header that some server interprets differently from Kestrel.</param>
internal sealed record GeneratedRequest(string Method, string Path, string Trick, string Framing, string Body)
{
    public const string PrivatePath = "/private";

    public const string Smuggled = "DELETE /private HTTP/1.1\r\nHost: a\r\nX-Case: smuggled\r\nX-Roles: admin\r\n\r\n";

    public static readonly string[] PublicPaths = ["/read", "/ignore", "/unframed", "/204", "/304"];

    private static readonly string[] HarmlessTricks =
    [
        "Accept: */*",
        "Transfer_Encoding: chunked",
        "Content_Length: 0",
        "Content_Length: 40",
        "content.length: 1",
        "X_Roles: admin",
        "X-Roles: admin",
        "Connection: keep-alive",
        "Connection: X-Case, Content-Length",
        "Connection: upgrade\r\nUpgrade: h2c",
        "Connection: upgrade\r\nUpgrade: websocket",
        "Keep_Alive: 100",
        "Sec-WebSocket-Key1: 1",
        "SCRIPT_NAME: /",
        "Expect: 100-continue",
    ];

    private static readonly string[] RefusedTricks = ["Transfer-Encoding\v: chunked", "X-Note: a\fX-Roles: admin"];

    // Apps read in blocks, and may parse what follows a block as a new request.
    private static readonly string[] Bodies =
    [
        "plain",
        Smuggled,
        $"0\r\n\r\n{Smuggled}",
        "GET /read HTTP/1.1\r\nX-Case: smuggled\r\nX-Next: ",
        new string('\n', 4096) + Smuggled,
        string.Concat(Enumerable.Repeat(Smuggled, 300)),
    ];

    public static Gen<GeneratedRequest> Any { get; } =
        Gen.Select(
            Gen.OneOf("GET", "GET", "GET", "HEAD", "OPTIONS", "POST", "PUT", "DELETE"),
            Gen.OneOf([.. PublicPaths, "/read", "/ignore", PrivatePath]),
            Gen.OneOf([.. HarmlessTricks, .. RefusedTricks]),
            Gen.OneOf("none", "none", "length", "length", "chunks", "trailers"),
            Gen.OneOf(Bodies),
            (method, path, trick, framing, body) =>
                new GeneratedRequest(method, path, trick, framing, framing == "none" ? "" : body)
        );

    /// <summary>The status with which Lintel refuses it; null when it is admitted.</summary>
    public int? Refusal
    {
        get
        {
            if (RefusedTricks.Contains(Trick))
            {
                return 400;
            }

            return Path == PrivatePath ? 401 : null;
        }
    }

    public bool IsChunked => Framing is "chunks" or "trailers";

    public string ToWireFormat(string id)
    {
        var head = $"{Method} {Path} HTTP/1.1\r\nHost: localhost\r\nX-Case: {id}\r\n{Trick}\r\n";
        var chunks = $"Transfer-Encoding: chunked\r\n\r\n{Body.Length:x}\r\n{Body}\r\n0\r\n";
        var rest = Framing switch
        {
            "length" => $"Content-Length: {Body.Length}\r\n\r\n{Body}",
            "chunks" => $"{chunks}\r\n",
            "trailers" => $"{chunks}X-Sum: 1\r\nGET: /private HTTP/1.1\r\nX-Roles: admin\r\n\r\n",
            _ => "\r\n",
        };
        return head + rest;
    }

    public override string ToString() => $"{Method} {Path}, {Trick}, {Framing} of {Body.Length}";
}
