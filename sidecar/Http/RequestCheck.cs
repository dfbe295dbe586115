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

/// <summary>Finds what Kestrel lets through, and other servers read in different ways. No such request is forwarded.</summary>
internal static class RequestCheck
{
    public static RequestFault FindFault(HttpRequest request)
    {
        // After a 2xx, a proxy in front would take the connection for a tunnel.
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
    /// Whether a client that is refused now may or may not send a body, so that nobody could tell where its next request
    /// begins.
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
