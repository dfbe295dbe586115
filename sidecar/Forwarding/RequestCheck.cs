using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Forwarding;

internal enum RequestFault
{
    None,
    BadHeader,
    ChunksInHttp10,
    UnsupportedTransferCoding,
}

/// <summary>Finds what Kestrel lets through, and other servers read in different ways. No such request is forwarded.</summary>
internal static class RequestCheck
{
    public static RequestFault FindFault(HttpRequest request)
    {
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
