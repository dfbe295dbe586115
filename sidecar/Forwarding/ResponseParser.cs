using System.Globalization;
using System.Text;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Parses a response's head, as in RFC 9112 sections 4 to 6. It rejects a head that leaves the body's length ambiguous.
/// </summary>
internal static class ResponseParser
{
    // Offsets in a status line such as "HTTP/1.1 200 OK".
    private const int MinorVersionOffset = 7;
    private const int StatusStart = 9;
    private const int StatusEnd = 12;

    private const int MinStatus = 100;

    /// <param name="length">The head's length in bytes.</param>
    /// <returns>Null when more input is needed.</returns>
    /// <exception cref="HopException">The head is malformed or too large.</exception>
    public static ResponseHead? TryParse(ReadOnlySpan<byte> input, string requestMethod, out int length)
    {
        length = 0;
        var position = 0;
        if (!FieldParser.TryReadLine(input, ref position, out var line))
        {
            return null;
        }

        var statusLine = ParseStatusLine(line);
        var headers = new List<Field>(capacity: 8);
        length = FieldParser.Parse(input, position, headers);
        if (length == 0)
        {
            return null;
        }

        var contentLength = ParseContentLength(CombinedValue(headers, "Content-Length"));
        var statusAllowsBody = statusLine.Status is >= 200 and not (204 or 304);
        var hasBody = requestMethod != "HEAD" && statusAllowsBody;
        var connectionOptions = CombinedValue(headers, "Connection") ?? "";
        return new ResponseHead(statusLine.Status, statusLine.Reason, headers)
        {
            Framing = hasBody ? FindFraming(headers, contentLength, statusLine.IsHttp11) : BodyFraming.None,
            ContentLength = contentLength,
            ConnectionOptions = connectionOptions,
            KeepsAlive = statusLine.IsHttp11 && !HttpSyntax.ListContains(connectionOptions, "close"),
        };
    }

    /// <summary>
    /// The values of every header of this name, as one comma-separated list; null when there is none.
    /// </summary>
    public static string? CombinedValue(List<Field> headers, string name)
    {
        string? list = null;
        foreach (var header in headers)
        {
            if (header.IsNamed(name))
            {
                list = list is null ? header.Value : $"{list},{header.Value}";
            }
        }

        return list;
    }

    private static StatusLine ParseStatusLine(ReadOnlySpan<byte> line)
    {
        if (!HasStatusLineLayout(line) || !TryParseStatus(line[StatusStart..StatusEnd], out var status))
        {
            throw HopException.BadResponse("the response does not start with an HTTP/1 status line");
        }

        var reason = Encoding.Latin1.GetString(line[StatusEnd..].TrimStart((byte)' '));
        return new StatusLine(IsHttp11: line[MinorVersionOffset] != '0', status, reason);
    }

    private static bool HasStatusLineLayout(ReadOnlySpan<byte> line)
    {
        if (line.Length < StatusEnd || HttpSyntax.HasControlCharacter(line))
        {
            return false;
        }

        var hasVersion = line.StartsWith("HTTP/1."u8) && char.IsAsciiDigit((char)line[MinorVersionOffset]);
        var hasSpaceBeforeStatus = line[StatusStart - 1] == ' ';
        // The reason phrase may be missing, and so may the space before it.
        var isStatusDelimited = line.Length == StatusEnd || line[StatusEnd] == ' ';
        return hasVersion && hasSpaceBeforeStatus && isStatusDelimited;
    }

    private static bool TryParseStatus(ReadOnlySpan<byte> digits, out int status) =>
        int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out status) && status >= MinStatus;

    // RFC 9110 section 8.6 allows the same length to be repeated.
    private static long? ParseContentLength(string? list)
    {
        if (list is null)
        {
            return null;
        }

        long? agreed = null;
        foreach (var range in list.AsSpan().Split(','))
        {
            var item = list.AsSpan(range).Trim(" \t");
            if (!long.TryParse(item, NumberStyles.None, CultureInfo.InvariantCulture, out var length))
            {
                throw HopException.BadResponse("the response's Content-Length is not a number");
            }

            if (agreed is not null && agreed != length)
            {
                throw HopException.BadResponse("the response has two different values of Content-Length");
            }

            agreed = length;
        }

        return agreed;
    }

    private static BodyFraming FindFraming(List<Field> headers, long? contentLength, bool isHttp11)
    {
        if (CombinedValue(headers, "Transfer-Encoding") is not { } codings)
        {
            return contentLength is null ? BodyFraming.UntilClose : BodyFraming.Length;
        }

        if (contentLength is not null)
        {
            throw HopException.BadResponse("the response has both Content-Length and Transfer-Encoding");
        }

        if (!isHttp11)
        {
            throw HopException.BadResponse("the response is HTTP/1.0 and has Transfer-Encoding");
        }

        if (!codings.Equals("chunked", StringComparison.OrdinalIgnoreCase))
        {
            throw HopException.BadResponse("the response's Transfer-Encoding is not chunked alone");
        }

        return BodyFraming.Chunked;
    }

    private readonly record struct StatusLine(bool IsHttp11, int Status, string Reason);
}
