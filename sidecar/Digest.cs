using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Lintel.Sidecar;

/// <summary>
/// A SHA-256 hash. Every table is keyed by one in place of a token or a client's text, because it has a fixed size and
/// is no secret.
/// </summary>
internal readonly record struct Digest(UInt128 Low, UInt128 High)
{
    // OpenSSL takes longer to set up a hash than to run it over a token.
    [ThreadStatic]
    private static IncrementalHash? hasher;

    public static Digest Of(ReadOnlySpan<byte> bytes)
    {
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        hasher ??= IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hasher.AppendData(bytes);
        hasher.GetHashAndReset(hash);
        return MemoryMarshal.Read<Digest>(hash);
    }

    public static Digest Of(ReadOnlySpan<char> text) => Of(MemoryMarshal.AsBytes(text));

    public override string ToString() => $"{High:x32}{Low:x32}";
}
