using System.Buffers;
using System.Buffers.Text;
using System.Text;

namespace Lintel.Sidecar.Memcached;

/// <summary>memcached gave no usable response. The command may or may not have taken effect.</summary>
internal sealed class MemcachedException(string message) : Exception(message);

internal enum ResponseKind
{
    Number,
    Value,
    Missing,
    Stored,
    NotStored,
    Touched,
    Version,
    Error,
}

/// <summary>One response in memcached's text protocol.</summary>
/// <param name="Number">A counter's new value, or a value's CAS id.</param>
internal readonly record struct MemcachedResponse(
    ResponseKind Kind,
    ulong Number = 0,
    string? Key = null,
    byte[]? Data = null
)
{
    public const int MaxLineLength = 512;
    public const int MaxValueBytes = 1024 * 1024;

    /// <summary>Takes one whole response off the front of the buffer, if it holds one.</summary>
    /// <exception cref="MemcachedException">The bytes are malformed, so nothing after them can be trusted.</exception>
    public static bool TryRead(ref ReadOnlySequence<byte> buffer, out MemcachedResponse response)
    {
        response = default;
        var reader = new SequenceReader<byte>(buffer);
        if (!reader.TryReadTo(out ReadOnlySpan<byte> line, "\r\n"u8))
        {
            if (buffer.Length > MaxLineLength)
            {
                throw Malformed();
            }

            return false;
        }

        if (line.Length > MaxLineLength)
        {
            throw Malformed();
        }

        if (line.StartsWith("VALUE "u8))
        {
            if (!TryReadValue(ref reader, WordsOf(line), out response))
            {
                return false;
            }
        }
        else
        {
            response = ParseLine(line);
        }

        buffer = buffer.Slice(reader.Position);
        return true;
    }

    /// <summary>Parses a decimal counter. memcached pads one with spaces when a decrement shortens it.</summary>
    public static ulong? ParseNumber(ReadOnlySpan<byte> text)
    {
        if (!Utf8Parser.TryParse(text, out ulong number, out var digits))
        {
            return null;
        }

        var rest = text[digits..].TrimEnd((byte)' ');
        return rest.IsEmpty ? number : null;
    }

    private static MemcachedResponse ParseLine(ReadOnlySpan<byte> line)
    {
        if (ParseNumber(line) is { } number)
        {
            return new(ResponseKind.Number, number);
        }

        var kind = WordsOf(line)[0] switch
        {
            "END" or "NOT_FOUND" => ResponseKind.Missing,
            "STORED" => ResponseKind.Stored,
            "NOT_STORED" or "EXISTS" => ResponseKind.NotStored,
            "TOUCHED" => ResponseKind.Touched,
            "VERSION" => ResponseKind.Version,
            "CLIENT_ERROR" or "SERVER_ERROR" => ResponseKind.Error,
            _ => throw Malformed(),
        };
        return new(kind);
    }

    /// <param name="header">The words of the line before the value: VALUE, key, flags, length and CAS id.</param>
    private static bool TryReadValue(ref SequenceReader<byte> reader, string[] header, out MemcachedResponse response)
    {
        response = default;
        if (header is not [_, var key, _, var lengthText, var casIdText])
        {
            throw Malformed();
        }

        if (!uint.TryParse(lengthText, out var length) || length > MaxValueBytes)
        {
            throw Malformed();
        }

        if (!ulong.TryParse(casIdText, out var casId))
        {
            throw Malformed();
        }

        var trailer = "\r\nEND\r\n"u8;
        if (reader.Remaining < length + trailer.Length)
        {
            return false;
        }

        reader.TryReadExact((int)length, out var data);
        if (!reader.IsNext(trailer, advancePast: true))
        {
            throw Malformed();
        }

        response = new(ResponseKind.Value, casId, key, data.ToArray());
        return true;
    }

    private static string[] WordsOf(ReadOnlySpan<byte> line) => Encoding.Latin1.GetString(line).Split(' ');

    private static MemcachedException Malformed() => new("the response is not in memcached's protocol");
}
