using System.Security.Cryptography;
using System.Text;
using Lintel.Crds.Resources;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>
/// Names and protects one token's entry in memcached. Its keys are derived from the secret, the scope and the token together,
/// so an entry is of no use under another name, to another Keystone's pods, or to a reader who lacks the token.
/// </summary>
internal sealed class EntrySeal
{
    public const byte FormatVersion = 1;

    private const int NonceSize = 12;
    private const int TagSize = 16;
    private const int MacSize = 32;

    private readonly CacheProtection protection;
    private readonly byte[] key;

    /// <param name="scope">Which Keystone was asked, and how.</param>
    public EntrySeal(CacheProtection protection, byte[] secret, string scope, string token)
    {
        var derived = HMACSHA512.HashData(
            secret,
            Encoding.UTF8.GetBytes($"{FormatVersion}\n{protection}\n{scope}\n{token}")
        );
        (this.protection, key, Name) = (
            protection,
            derived[32..],
            $"lintel:token:{FormatVersion}:{Convert.ToHexStringLower(derived[..32])}"
        );
    }

    public string Name { get; }

    public byte[] Close(byte[] content)
    {
        if (protection != CacheProtection.Encrypt)
        {
            return
            [
                FormatVersion,
                .. protection == CacheProtection.Mac ? HMACSHA256.HashData(key, content) : [],
                .. content,
            ];
        }

        var nonce = RandomNumberGenerator.GetBytes(NonceSize);
        var tag = new byte[TagSize];
        var hidden = new byte[content.Length];
        using var cipher = new AesGcm(key, TagSize);
        cipher.Encrypt(nonce, content, hidden, tag);
        return [FormatVersion, .. nonce, .. tag, .. hidden];
    }

    /// <returns>Null when the entry is of another format, cut short, or altered.</returns>
    public byte[]? Open(ReadOnlySpan<byte> entry)
    {
        if (entry is not [FormatVersion, .. var rest] || rest.Length < MacSize)
        {
            return null;
        }

        return protection switch
        {
            CacheProtection.None => rest.ToArray(),
            CacheProtection.Mac => CryptographicOperations.FixedTimeEquals(
                rest[..MacSize],
                HMACSHA256.HashData(key, rest[MacSize..])
            )
                ? rest[MacSize..].ToArray()
                : null,
            _ => Decrypt(rest[..NonceSize], rest.Slice(NonceSize, TagSize), rest[(NonceSize + TagSize)..]),
        };
    }

    private byte[]? Decrypt(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> tag, ReadOnlySpan<byte> hidden)
    {
        using var cipher = new AesGcm(key, TagSize);
        var content = new byte[hidden.Length];
        try
        {
            cipher.Decrypt(nonce, hidden, tag, content);
            return content;
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }
}
