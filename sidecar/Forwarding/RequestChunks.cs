using System.Buffers;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Writes a request's chunks so that no tail of them is a request with headers from the data. When an app stops reading
/// chunks, uWSGI's http11-socket parses the rest as a request, from an offset that the client can choose.
/// </summary>
/// <remarks>
/// A head ends at an empty line, and the only one here is the body's last. So headers in the data are always followed
/// by the line "0", which uWSGI refuses. Trailers can still become headers, which is why no identity header is one.
/// </remarks>
internal static class RequestChunks
{
    public static void Write(IBufferWriter<byte> output, ReadOnlySpan<byte> data)
    {
        while (!data.IsEmpty)
        {
            var length = LengthOfNextChunk(data);
            output.BeginChunk(length);
            output.Write(data[..length]);
            output.EndChunk();
            data = data[length..];
        }
    }

    // Cuts between a CR and its LF where they would make an empty line, with the data's own CRLF or with the framing's.
    private static int LengthOfNextChunk(ReadOnlySpan<byte> data)
    {
        if (data.StartsWith("\r\n"u8))
        {
            return 1;
        }

        var emptyLine = data.IndexOf("\r\n\r\n"u8);
        if (emptyLine >= 0)
        {
            return emptyLine + "\r\n\r".Length;
        }

        return data.EndsWith("\r\n"u8) ? data.Length - 1 : data.Length;
    }
}
