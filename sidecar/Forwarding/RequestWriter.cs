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

    // uWSGI's http11-socket ignores both chunked framing and Connection: close, and runs unread chunks as its next
    // request. It closes the connection only if the read that completed the head returned at least one more byte. So:
    // - A leading zero of the first chunk's size is sent together with the head.
    // - The head must not fill uWSGI's buffer exactly. Buffer sizes are 4,096 or more, and a multiple of four or one
    //   less, so a head that long is padded to one more than a multiple of four.
    private static void EndHeadBeforeChunks(SendBuffer head)
    {
        const int MinBufferSize = 4096;

        var headLength = head.Written.Length + "\r\n".Length;
        if (headLength >= MinBufferSize - 1)
        {
            var lengthWithEmptyPadding = headLength + PaddingHeader.Length + ": \r\n".Length;
            var padding = "xxxxx".AsSpan(start: lengthWithEmptyPadding % 4);
            head.WriteField(PaddingHeader, padding);
        }

        head.Write("\r\n0"u8);
    }

    // Headers that the client names in Connection are forwarded all the same. Otherwise a client could remove a header
    // after the checks had relied on it.
    private static void CopyHeaders(SendBuffer head, IHeaderDictionary headers, IHopRewrite rewrite)
    {
        using var list = new HeaderList(headers);
        foreach (var (name, values) in list)
        {
            if (!HopHeaders.Request.Contains(name) && !rewrite.WithholdsHeader(name))
            {
                head.WriteField(name, JoinValues(name, values));
            }
        }
    }

    // A repeated header is sent as one line. The checks have read every value, and an app might read only one line.
    private static string JoinValues(string name, StringValues values)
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
        else if (!reuse.MayReuseAfter(shape))
        {
            head.WriteField("Connection", "close");
        }
    }
}
