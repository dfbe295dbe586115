using System.Buffers;
using System.Net;
using System.Runtime.InteropServices;

namespace Lintel.Sidecar;

/// <summary>
/// Hashes a list of strings. Each is prefixed with its length, so no two lists give the same input. The buffer is
/// pooled, so <see cref="Finish"/> may be called only once.
/// </summary>
internal struct DigestBuilder()
{
    private const int LengthPrefixChars = 2;
    private const int Ipv6PrefixBytes = 8;

    private char[] buffer = ArrayPool<char>.Shared.Rent(256);
    private int length;

    public void Add(ReadOnlySpan<char> text)
    {
        var needed = length + LengthPrefixChars + text.Length;
        if (needed > buffer.Length)
        {
            Grow(needed * 2);
        }

        buffer[length] = (char)text.Length;
        buffer[length + 1] = (char)(text.Length >> 16);
        text.CopyTo(buffer.AsSpan(length + LengthPrefixChars));
        length = needed;
    }

    /// <summary>
    /// Adds a client's address. Of IPv6 only the /64 counts, since one client can send from all of it.
    /// </summary>
    public void Add(IPAddress address)
    {
        Span<byte> bytes = stackalloc byte[16];
        address.TryWriteBytes(bytes, out var written);
        var counted = bytes[..Math.Min(written, Ipv6PrefixBytes)];
        Add(MemoryMarshal.Cast<byte, char>(counted));
    }

    public readonly Digest Finish()
    {
        var digest = Digest.Of(buffer.AsSpan(0, length));
        ArrayPool<char>.Shared.Return(buffer);
        return digest;
    }

    private void Grow(int capacity)
    {
        var larger = ArrayPool<char>.Shared.Rent(capacity);
        buffer.CopyTo(larger, 0);
        ArrayPool<char>.Shared.Return(buffer);
        buffer = larger;
    }
}
