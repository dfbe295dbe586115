using System.Buffers;
using System.Buffers.Text;
using System.Text;

namespace Lintel.Sidecar.Memcached;

/// <summary>memcached gave no usable answer. Whether the command took effect is not known.</summary>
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

/// <summary>One reply in memcached's text protocol.</summary>
/// <param name="Number">A counter's new value, or a value's CAS id.</param>
internal readonly record struct MemcachedResponse(
    ResponseKind Kind,
    ulong Number = 0,
    string? Key = null,
    byte[]? Data = null
)
{
    public const int MaxLineLength = 512;
    public const int MaxValueBytes = 1 << 20;

    /// <summary>Takes one whole reply off the front of the buffer, if it holds one.</summary>
    /// <exception cref="MemcachedException">The bytes are not a reply, so nothing after them can be trusted.</exception>
    public static bool TryRead(ref ReadOnlySequence<byte> buffer, out MemcachedResponse response)
    {
        response = default;
        var reader = new SequenceReader<byte>(buffer);
        if (!reader.TryReadTo(out ReadOnlySpan<byte> line, "\r\n"u8))
        {
            return buffer.Length <= MaxLineLength ? false : throw Malformed();
        }

        if (line.Length > MaxLineLength)
        {
            throw Malformed();
        }

        if (!line.StartsWith("VALUE "u8))
        {
            response = ReadLine(line);
        }
        else if (!TryReadValue(ref reader, Encoding.Latin1.GetString(line).Split(' '), out response))
        {
            return false;
        }

        buffer = buffer.Slice(reader.Position);
        return true;
    }

    /// <summary>A decimal counter. memcached pads one with spaces when a decrement shortens it.</summary>
    public static ulong? ParseNumber(ReadOnlySpan<byte> text) =>
        Utf8Parser.TryParse(text, out ulong number, out var used) && text[used..].TrimEnd((byte)' ').IsEmpty
            ? number
            : null;

    private static MemcachedResponse ReadLine(ReadOnlySpan<byte> line) =>
        ParseNumber(line) is { } number
            ? new(ResponseKind.Number, number)
            : new(
                Encoding.Latin1.GetString(line).Split(' ')[0] switch
                {
                    "END" or "NOT_FOUND" => ResponseKind.Missing,
                    "STORED" => ResponseKind.Stored,
                    "NOT_STORED" or "EXISTS" => ResponseKind.NotStored,
                    "TOUCHED" => ResponseKind.Touched,
                    "VERSION" => ResponseKind.Version,
                    "CLIENT_ERROR" or "SERVER_ERROR" => ResponseKind.Error,
                    _ => throw Malformed(),
                }
            );

    private static bool TryReadValue(ref SequenceReader<byte> reader, string[] words, out MemcachedResponse response)
    {
        response = default;
        if (
            words is not [_, var key, _, var size, var id]
            || !uint.TryParse(size, out var length)
            || length > MaxValueBytes
            || !ulong.TryParse(id, out var cas)
        )
        {
            throw Malformed();
        }

        var end = "\r\nEND\r\n"u8;
        if (reader.Remaining < length + end.Length)
        {
            return false;
        }

        reader.TryReadExact((int)length, out var data);
        response = reader.IsNext(end, advancePast: true)
            ? new(ResponseKind.Value, cas, key, data.ToArray())
            : throw Malformed();
        return true;
    }

    private static MemcachedException Malformed() => new("the reply is not in memcached's protocol");
}
