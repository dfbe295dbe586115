using System.Buffers;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Splits a request's body into chunks so that no suffix of the encoded body parses as a request with headers from the
/// data. This prevents request smuggling: when an app stops reading chunks, uWSGI's http11-socket parses the rest as a
/// new request, from an offset that the client can choose.
/// </summary>
/// <remarks>
/// A request's head ends at an empty line, and the only empty line written here is the one that ends the body. So any
/// headers in the data are followed by the line "0", which uWSGI rejects. Trailers can still be read as headers, which
/// is why identity headers are never forwarded as trailers.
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

    // Ends the chunk between a CR and its LF wherever the pair would form an empty line, either with another CRLF in
    // the data or with the CRLF of the chunk's framing.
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
