using System.Security.Cryptography;
using System.Text;
using Lintel.Crds.Resources;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>
/// Names and protects one token's entry in memcached. The entry's name and its cryptographic key are derived from the
/// secret, the scope and the token together. So an entry is useless under another name, to the pods of another
/// Keystone, and to a reader who does not have the token.
/// </summary>
/// <remarks>
/// An entry is <see cref="FormatVersion"/> and then a payload: the content (None), an HMAC-SHA256 and the content
/// (Mac), or AES-GCM's nonce, tag and ciphertext (Encrypt). Pods of different releases share this format.
/// </remarks>
internal sealed class EntrySeal
{
    public const byte FormatVersion = 1;

    private const int NameSize = 32;
    private const int NonceSize = 12;
    private const int TagSize = 16;
    private const int MacSize = 32;

    // Enough for a MAC, or for a nonce and a tag. Any token's content is longer than this too.
    private const int MinPayloadSize = MacSize;

    private readonly CacheProtection protection;
    private readonly byte[] key;

    /// <param name="scope">Which Keystone was asked, and whether for the catalog too.</param>
    public EntrySeal(CacheProtection protection, byte[] secret, string scope, string token)
    {
        var input = Encoding.UTF8.GetBytes($"{FormatVersion}\n{protection}\n{scope}\n{token}");
        var derived = HMACSHA512.HashData(secret, input);
        this.protection = protection;
        key = derived[NameSize..];
        Name = $"lintel:token:{FormatVersion}:{Convert.ToHexStringLower(derived[..NameSize])}";
    }

    /// <summary>The entry's key in memcached.</summary>
    public string Name { get; }

    public byte[] Protect(byte[] content) =>
        protection switch
        {
            CacheProtection.Encrypt => Encrypt(content),
            CacheProtection.Mac => [FormatVersion, .. HMACSHA256.HashData(key, content), .. content],
            _ => [FormatVersion, .. content],
        };

    /// <returns>The content, or null when the entry has another format, is truncated, or has been altered.</returns>
    public byte[]? Unprotect(ReadOnlySpan<byte> entry)
    {
        if (entry is not [FormatVersion, .. var payload] || payload.Length < MinPayloadSize)
        {
            return null;
        }

        return protection switch
        {
            CacheProtection.None => payload.ToArray(),
            CacheProtection.Mac => VerifyMac(payload),
            _ => Decrypt(payload),
        };
    }

    private byte[]? VerifyMac(ReadOnlySpan<byte> payload)
    {
        var mac = payload[..MacSize];
        var content = payload[MacSize..];
        var expectedMac = HMACSHA256.HashData(key, content);
        return CryptographicOperations.FixedTimeEquals(mac, expectedMac) ? content.ToArray() : null;
    }

    private byte[] Encrypt(byte[] content)
    {
        var nonce = RandomNumberGenerator.GetBytes(NonceSize);
        var tag = new byte[TagSize];
        var ciphertext = new byte[content.Length];
        using var cipher = new AesGcm(key, TagSize);
        cipher.Encrypt(nonce, content, ciphertext, tag);
        return [FormatVersion, .. nonce, .. tag, .. ciphertext];
    }

    private byte[]? Decrypt(ReadOnlySpan<byte> payload)
    {
        var nonce = payload[..NonceSize];
        var tag = payload.Slice(NonceSize, TagSize);
        var ciphertext = payload[(NonceSize + TagSize)..];
        using var cipher = new AesGcm(key, TagSize);
        var content = new byte[ciphertext.Length];
        try
        {
            cipher.Decrypt(nonce, ciphertext, tag, content);
            return content;
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }
}
