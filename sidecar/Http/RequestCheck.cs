using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Http;

internal enum RequestFault
{
    None,
    BadHeader,
    ChunksInHttp10,
    UnsupportedTransferCoding,
    Connect,
}

/// <summary>
/// Finds requests that Kestrel accepts but that other servers interpret in different ways, which would allow request
/// smuggling. No such request is forwarded.
/// </summary>
internal static class RequestCheck
{
    public static RequestFault FindFault(HttpRequest request)
    {
        // After a 2xx, a proxy in front would treat the connection as a tunnel.
        if (HttpMethods.IsConnect(request.Method))
        {
            return RequestFault.Connect;
        }

        var codings = request.Headers.TransferEncoding;
        if (codings.Count > 0 && HttpProtocol.IsHttp10(request.Protocol))
        {
            return RequestFault.ChunksInHttp10;
        }

        if (codings.Count > 0 && !IsChunkedAlone(codings))
        {
            return RequestFault.UnsupportedTransferCoding;
        }

        return AreWellFormed(request.Headers) ? RequestFault.None : RequestFault.BadHeader;
    }

    /// <summary>
    /// Whether the client is waiting for 100 Continue. If it is refused now it may or may not send its body, so the
    /// start of its next request would be ambiguous.
    /// </summary>
    public static bool AwaitsContinue(HttpRequest request) => RequestShape.Of(request).ExpectsContinue;

    public static bool AreWellFormed(IHeaderDictionary fields)
    {
        using var list = new HeaderList(fields);
        foreach (var (name, values) in list)
        {
            if (!HttpSyntax.IsFieldName(name) || !HttpSyntax.IsFieldValue(values.ToString()))
            {
                return false;
            }
        }

        return true;
    }

    private static bool IsChunkedAlone(StringValues codings) =>
        codings is [var coding] && "chunked".Equals(coding, StringComparison.OrdinalIgnoreCase);
}
