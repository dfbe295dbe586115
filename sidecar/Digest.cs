using System.Buffers;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Lintel.Sidecar;

/// <summary>A SHA-256 hash. It stands for a token or a client's text in every table: fixed in size, and not the secret itself.</summary>
internal readonly record struct Digest(UInt128 Low, UInt128 High)
{
    // OpenSSL takes longer to set up a hash than to run it over a token.
    [ThreadStatic]
    private static IncrementalHash? hasher;

    public static Digest Of(ReadOnlySpan<byte> bytes)
    {
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        (hasher ??= IncrementalHash.CreateHash(HashAlgorithmName.SHA256)).AppendData(bytes);
        hasher.GetHashAndReset(hash);
        return MemoryMarshal.Read<Digest>(hash);
    }

    public static Digest Of(ReadOnlySpan<char> text) => Of(MemoryMarshal.AsBytes(text));

    public override string ToString() => $"{High:x32}{Low:x32}";
}

/// <summary>Hashes a list of texts, so that no two lists give the same digest. It allocates nothing, and gives one digest.</summary>
internal struct DigestBuilder()
{
    private char[] buffer = ArrayPool<char>.Shared.Rent(256);
    private int length;

    public void Add(ReadOnlySpan<char> text)
    {
        var needed = length + 2 + text.Length;
        if (needed > buffer.Length)
        {
            var small = buffer;
            small.CopyTo(buffer = ArrayPool<char>.Shared.Rent(needed * 2), 0);
            ArrayPool<char>.Shared.Return(small);
        }

        buffer[length] = (char)text.Length;
        buffer[length + 1] = (char)(text.Length >> 16);
        text.CopyTo(buffer.AsSpan(length + 2));
        length = needed;
    }

    /// <summary>Adds a client's address. One IPv6 client has a whole /64 to send from.</summary>
    public void Add(System.Net.IPAddress address)
    {
        Span<byte> bytes = stackalloc byte[16];
        address.TryWriteBytes(bytes, out var written);
        Add(MemoryMarshal.Cast<byte, char>(bytes[..Math.Min(written, 8)]));
    }

    public readonly Digest Finish()
    {
        var digest = Digest.Of(buffer.AsSpan(0, length));
        ArrayPool<char>.Shared.Return(buffer);
        return digest;
    }
}
