using System.Buffers;
using System.Text.Json;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>A token that some pod has validated.</summary>
/// <param name="AskedAt">When that pod asked Keystone, by that pod's clock.</param>
internal readonly record struct SharedTokenEntry(Token Token, DateTimeOffset AskedAt);

/// <summary>The token cache that pods share in memcached. Any failure or damaged entry counts as a miss.</summary>
internal sealed class SharedTokenCache(IMemcached memcached, CacheProtection protection, byte[] secret, string scope)
{
    // A memcached item holds 1 MiB, including its key and header.
    private const int MaxEntryBytes = 1_000_000;

    public async Task<SharedTokenEntry?> FindAsync(string token)
    {
        var seal = new EntrySeal(protection, secret, scope, token);
        var response = await memcached.SendAsync(MemcachedCommand.Get(seal.Name));
        if (response?.Data is not { } entry)
        {
            return null;
        }

        if (seal.Unprotect(entry) is not { } content)
        {
            return null;
        }

        try
        {
            var json = JsonElement.Parse(content);
            return new SharedTokenEntry(Token.FromReply(json), json.Time("asked_at"));
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            return null;
        }
    }

    /// <summary>Stores the entry in the background, unless it is too large.</summary>
    public void Add(string token, Token validated, DateTimeOffset askedAt, TimeSpan ttl)
    {
        var content = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(content))
        {
            json.WriteStartObject();
            json.WriteString("asked_at", askedAt);
            json.WritePropertyName("token");
            validated.Body.WriteTo(json);
            json.WriteEndObject();
        }

        if (content.WrittenCount > MaxEntryBytes)
        {
            return;
        }

        var seal = new EntrySeal(protection, secret, scope, token);
        var entry = seal.Protect(content.WrittenSpan.ToArray());
        _ = memcached.SendAsync(MemcachedCommand.Set(seal.Name, entry, ttl));
    }
}
