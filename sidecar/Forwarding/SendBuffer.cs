using System.Buffers;
using System.Text;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Buffers bytes for the upstream. It holds pooled memory only from the first write until they are sent.
/// </summary>
internal sealed class SendBuffer : IBufferWriter<byte>
{
    private const int MinSize = 4096;

    private byte[] buffer = [];
    private int length;

    public ReadOnlyMemory<byte> Written => buffer.AsMemory(0, length);

    /// <summary>Writes each character as one byte, which is how Kestrel has read them.</summary>
    public void WriteText(ReadOnlySpan<char> text)
    {
        var destination = GetSpan(text.Length);
        length += Encoding.Latin1.GetBytes(text, destination);
    }

    /// <summary>The caller has checked the name and the value.</summary>
    public void WriteField(string name, ReadOnlySpan<char> value)
    {
        // Defence in depth: a line break would inject a header that has not been checked.
        if (value.ContainsAny('\r', '\n'))
        {
            throw new ArgumentException($"The value of {name} contains a line break.", nameof(value));
        }

        var valueStart = name.Length + ": ".Length;
        var valueEnd = valueStart + value.Length;
        var lineLength = valueEnd + "\r\n".Length;
        var line = GetSpan(lineLength);
        Encoding.Latin1.GetBytes(name, line);
        ": "u8.CopyTo(line[name.Length..]);
        Encoding.Latin1.GetBytes(value, line[valueStart..]);
        "\r\n"u8.CopyTo(line[valueEnd..]);
        length += lineLength;
    }

    public void Advance(int count) => length += count;

    public Span<byte> GetSpan(int sizeHint = 0)
    {
        Reserve(sizeHint);
        return buffer.AsSpan(length);
    }

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        Reserve(sizeHint);
        return buffer.AsMemory(length);
    }

    public void Clear()
    {
        Replace([]);
        length = 0;
    }

    private void Reserve(int count)
    {
        if (length + Math.Max(count, 1) <= buffer.Length)
        {
            return;
        }

        var larger = ArrayPool<byte>.Shared.Rent(Math.Max(length + count + 1, MinSize));
        Written.CopyTo(larger);
        Replace(larger);
    }

    private void Replace(byte[] next)
    {
        if (buffer.Length > 0)
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        buffer = next;
    }
}
