using System.Buffers;
using System.Text.Json;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>Keystone's answers in memcached. Whatever goes wrong here is a miss.</summary>
internal sealed class SharedTokenCache(IMemcached memcached, CacheProtection protection, byte[] secret, string scope)
{
    // memcached's items hold 1 MiB, their key and header included.
    private const int MaxEntryBytes = 1_000_000;

    public async Task<(Token Token, DateTimeOffset AskedAt)?> FindAsync(string token)
    {
        var seal = new EntrySeal(protection, secret, scope, token);
        if (
            (await memcached.SendAsync(MemcachedCommand.Get(seal.Name)))?.Data is not { } entry
            || seal.Open(entry) is not { } content
        )
        {
            return null;
        }

        try
        {
            var json = JsonElement.Parse(content);
            return (Token.FromReply(json), json.Time("asked_at"));
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            return null;
        }
    }

    public void Add(string token, Token answer, DateTimeOffset askedAt, TimeSpan life)
    {
        var content = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(content))
        {
            json.WriteStartObject();
            json.WriteString("asked_at", askedAt);
            json.WritePropertyName("token");
            answer.Body.WriteTo(json);
            json.WriteEndObject();
        }

        var seal = new EntrySeal(protection, secret, scope, token);
        if (content.WrittenCount <= MaxEntryBytes)
        {
            _ = memcached.SendAsync(MemcachedCommand.Set(seal.Name, seal.Close(content.WrittenSpan.ToArray()), life));
        }
    }
}
