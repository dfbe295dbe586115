using System.Buffers;
using System.Globalization;
using Lintel.Sidecar.Http;
using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Writes the head of a request that has passed <see cref="RequestCheck"/>.</summary>
internal static class RequestWriter
{
    private const string PaddingHeader = "Lintel-Padding";

    /// <summary>The head of a chunked request is followed by a 0, which starts the first chunk's size.</summary>
    public static void WriteHead(
        SendBuffer head,
        IHeaderDictionary headers,
        RequestShape shape,
        IHopRewrite rewrite,
        Upstream upstream
    )
    {
        head.WriteText(shape.Method);
        head.WriteText(" ");
        head.WriteText(rewrite.Target);
        head.WriteText(" HTTP/1.1\r\n");
        head.WriteField("Host", rewrite.Host ?? upstream.Authority);
        CopyHeaders(head, headers, rewrite);
        rewrite.AddHeaders(head);
        WriteFraming(head, headers, shape);
        WriteConnection(head, shape, upstream.Reuse);
        if (shape.IsChunked)
        {
            EndHeadBeforeChunks(head);
        }
        else
        {
            head.Write("\r\n"u8);
        }
    }

    // uWSGI's http11-socket heeds neither chunks nor Connection: close, and runs unread chunks as its next request. It
    // closes only if its read of the head brought a byte more. So a leading zero of the first chunk's size goes with
    // the head, and no head is as long as a buffer: 4,096 bytes or more, and a multiple of four or one short of it.
    private static void EndHeadBeforeChunks(SendBuffer head)
    {
        const int SmallestBuffer = 4096;

        var length = head.Written.Length + 2;
        if (length >= SmallestBuffer - 1)
        {
            var padded = length + PaddingHeader.Length + ": \r\n".Length;
            head.WriteField(PaddingHeader, "xxxxx".AsSpan(padded % 4));
        }

        head.Write("\r\n0"u8);
    }

    // Names that the client lists in Connection stay: it could otherwise take away a header that it was judged by.
    private static void CopyHeaders(SendBuffer head, IHeaderDictionary headers, IHopRewrite rewrite)
    {
        using var list = new HeaderList(headers);
        foreach (var (name, values) in list)
        {
            if (!HopHeaders.Request.Contains(name) && !rewrite.WithholdsHeader(name))
            {
                head.WriteField(name, Join(name, values));
            }
        }
    }

    // On one line, because of two an app might read only one, where the checks have read both.
    private static string Join(string name, StringValues values)
    {
        if (values is [{ } only])
        {
            return only;
        }

        var isCookie = name.Equals("Cookie", StringComparison.OrdinalIgnoreCase);
        return string.Join(isCookie ? "; " : ", ", values.ToArray());
    }

    private static void WriteFraming(SendBuffer head, IHeaderDictionary headers, RequestShape shape)
    {
        if (shape.IsChunked)
        {
            head.WriteField("Transfer-Encoding", "chunked");
        }
        else if (shape.ContentLength is { } length)
        {
            head.WriteField("Content-Length", length.ToString(CultureInfo.InvariantCulture));
        }

        if (shape.ExpectsContinue)
        {
            head.WriteField("Expect", "100-continue");
        }

        if (HttpSyntax.ListContains(headers.TE.ToString(), "trailers"))
        {
            head.WriteField("TE", "trailers");
        }
    }

    private static void WriteConnection(SendBuffer head, RequestShape shape, UpstreamReuse reuse)
    {
        if (shape.IsWebSocket)
        {
            head.WriteField("Connection", "Upgrade");
            head.WriteField("Upgrade", "websocket");
        }
        else if (!reuse.MayKeepAfter(shape))
        {
            head.WriteField("Connection", "close");
        }
    }
}
