using System.Buffers;
using System.Buffers.Text;
using System.Text;

namespace Lintel.Sidecar.Memcached;

/// <summary>memcached gave no usable answer. Whether the command took effect is not known.</summary>
internal sealed class MemcachedException(string message) : Exception(message);

internal enum ReplyKind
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
internal readonly record struct MemcachedReply(
    ReplyKind Kind,
    ulong Number = 0,
    string? Key = null,
    byte[]? Data = null
)
{
    public const int LongestLine = 512,
        LargestValue = 1 << 20;

    /// <summary>Takes one whole reply off the front of the buffer, if it holds one.</summary>
    /// <exception cref="MemcachedException">The bytes are not a reply, so nothing after them can be trusted.</exception>
    public static bool TryRead(ref ReadOnlySequence<byte> buffer, out MemcachedReply reply)
    {
        reply = default;
        var reader = new SequenceReader<byte>(buffer);
        if (!reader.TryReadTo(out ReadOnlySpan<byte> line, "\r\n"u8))
            return buffer.Length <= LongestLine ? false : throw Malformed();
        if (line.Length > LongestLine)
            throw Malformed();

        if (!line.StartsWith("VALUE "u8))
            reply = ReadLine(line);
        else if (!TryReadValue(ref reader, Encoding.Latin1.GetString(line).Split(' '), out reply))
            return false;
        buffer = buffer.Slice(reader.Position);
        return true;
    }

    /// <summary>A decimal counter. memcached pads one with spaces when a decrement shortens it.</summary>
    public static ulong? ParseNumber(ReadOnlySpan<byte> text) =>
        Utf8Parser.TryParse(text, out ulong number, out var used) && text[used..].TrimEnd((byte)' ').IsEmpty
            ? number
            : null;

    private static MemcachedReply ReadLine(ReadOnlySpan<byte> line) =>
        ParseNumber(line) is { } number
            ? new(ReplyKind.Number, number)
            : new(
                Encoding.Latin1.GetString(line).Split(' ')[0] switch
                {
                    "END" or "NOT_FOUND" => ReplyKind.Missing,
                    "STORED" => ReplyKind.Stored,
                    "NOT_STORED" or "EXISTS" => ReplyKind.NotStored,
                    "TOUCHED" => ReplyKind.Touched,
                    "VERSION" => ReplyKind.Version,
                    "CLIENT_ERROR" or "SERVER_ERROR" => ReplyKind.Error,
                    _ => throw Malformed(),
                }
            );

    private static bool TryReadValue(ref SequenceReader<byte> reader, string[] words, out MemcachedReply reply)
    {
        reply = default;
        if (
            words is not [_, var key, _, var size, var id]
            || !uint.TryParse(size, out var length)
            || length > LargestValue
            || !ulong.TryParse(id, out var cas)
        )
        {
            throw Malformed();
        }

        var end = "\r\nEND\r\n"u8;
        if (reader.Remaining < length + end.Length)
            return false;
        reader.TryReadExact((int)length, out var data);
        reply = reader.IsNext(end, advancePast: true)
            ? new(ReplyKind.Value, cas, key, data.ToArray())
            : throw Malformed();
        return true;
    }

    private static MemcachedException Malformed() => new("the reply is not in memcached's protocol");
}
