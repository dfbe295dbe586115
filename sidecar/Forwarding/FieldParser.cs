using System.Text;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>A header or a trailer. Each character is one byte (Latin-1).</summary>
internal readonly record struct Field(string Name, string Value)
{
    public bool IsWellFormed => HttpSyntax.IsFieldName(Name) && HttpSyntax.IsFieldValue(Value);

    public bool IsNamed(string name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);
}

/// <summary>Parses a response's headers or trailers, as in RFC 9112 section 5.</summary>
internal static class FieldParser
{
    public const int MaxSectionLength = 128 << 10;
    public const int MaxFields = 1000;

    /// <summary>
    /// Reads fields up to an empty line. Fields with an invalid name are returned too: Swift sends some, and they do
    /// not make the message's framing ambiguous.
    /// </summary>
    /// <param name="start">Where the fields begin in the input. What comes before counts towards the limit.</param>
    /// <returns>The offset after the empty line; 0 when more input is needed.</returns>
    /// <exception cref="HopException">The section is malformed or too large.</exception>
    public static int Parse(ReadOnlySpan<byte> input, int start, List<Field> fields)
    {
        fields.Clear();
        var position = start;
        while (TryReadLine(input, ref position, out var line))
        {
            if (line.IsEmpty)
            {
                return position;
            }

            if (fields.Count == MaxFields)
            {
                throw HopException.BadResponse($"the response has over {MaxFields} headers or trailers");
            }

            fields.Add(ParseField(line));
        }

        return 0;
    }

    /// <summary>A line ends with CRLF or, as CGI scripts write it, with a bare LF.</summary>
    public static bool TryReadLine(ReadOnlySpan<byte> input, scoped ref int position, out ReadOnlySpan<byte> line)
    {
        var withinLimit = input[position..Math.Min(input.Length, MaxSectionLength)];
        var length = withinLimit.IndexOf((byte)'\n');
        if (length < 0 && input.Length >= MaxSectionLength)
        {
            throw HopException.BadResponse($"the response's headers or trailers are over {MaxSectionLength >> 10} KiB");
        }

        if (length < 0)
        {
            line = default;
            return false;
        }

        position += length + 1;
        line = withinLimit[..length];
        if (line.EndsWith((byte)'\r'))
        {
            line = line[..^1];
        }

        return true;
    }

    private static Field ParseField(ReadOnlySpan<byte> line)
    {
        if (line.ContainsAny((byte)'\r', (byte)0))
        {
            throw HopException.BadResponse("a header of the response contains a CR or a NUL");
        }

        if (HttpSyntax.Whitespace.Contains(line[0]))
        {
            throw HopException.BadResponse("a header of the response is folded over two lines");
        }

        var colon = line.IndexOf((byte)':');
        if (colon <= 0)
        {
            throw HopException.BadResponse("a header of the response has no name or no colon");
        }

        // RFC 9112 section 5.1 requires a proxy to remove the whitespace before the colon.
        var name = line[..colon].TrimEnd(HttpSyntax.Whitespace);
        var value = line[(colon + 1)..].Trim(HttpSyntax.Whitespace);
        return new Field(Encoding.Latin1.GetString(name), Encoding.Latin1.GetString(value));
    }
}
