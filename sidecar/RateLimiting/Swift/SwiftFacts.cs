using System.Text;
using System.Text.Json;
using BitFaster.Caching.Lru;
using Lintel.Keystone;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting.Swift;

/// <summary>What Swift knows of accounts and containers: cached, and asked for once at a time.</summary>
/// <param name="swiftCache">Swift's own memcached, where the policy's store is that.</param>
internal sealed class SwiftFacts(IAppClient app, IMemcached? swiftCache, string resellerRole, TimeProvider clock)
{
    public const int MaxConcurrency = 64;

    private const int MaxCachedFacts = 10_000;

    // As long as Swift keeps a container that it found, and one that it did not.
    private static readonly TimeSpan Life = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan ShortLife = TimeSpan.FromSeconds(6);

    private readonly FastConcurrentLru<Digest, Fact> known = new(MaxCachedFacts);
    private readonly SingleFlight<Digest, Fact> lookups = new();
    private int asking;

    /// <summary>The number of objects. One that Swift has never told is the largest, so that no caller goes free by spoiling the question.</summary>
    public async ValueTask<long> ContainerSizeAsync(Exchange exchange, string account, string container) =>
        long.TryParse(await RecallAsync(exchange, [account, container], FetchSizeAsync), out var size)
            ? size
            : long.MaxValue;

    /// <summary>The account's global-write-ratelimit: a rate, WHITELIST or BLACKLIST. Swift shows it nowhere but in its cache.</summary>
    public ValueTask<string?> GlobalWriteSettingAsync(Exchange exchange, string account) =>
        swiftCache is null ? default : RecallAsync(exchange, [account], FetchSettingAsync);

    private static string Escape(string name) =>
        string.Concat(
            Encoding
                .Latin1.GetBytes(name)
                .Select(b =>
                    char.IsAsciiLetterOrDigit((char)b) || b is (byte)'_' or (byte)'-' ? $"{(char)b}" : $"%{b:X2}"
                )
        );

    private async ValueTask<string?> RecallAsync(
        Exchange exchange,
        string[] names,
        Func<string[], string?, Task<(string?, TimeSpan)?>> fetch
    )
    {
        var key = Digest.Of(string.Join('/', names));
        if (known.TryGet(key, out var old) && clock.GetElapsedTime(old.At) < old.Life)
        {
            return old.Value;
        }

        var headers = exchange.Http.Request.Headers;
        var token = (string?)headers["X-Auth-Token"] ?? headers["X-Storage-Token"];
        return (await lookups.RunAsync(key, async () =>
            {
                // When Swift does not say, the last answer stands: a container does not become unlimited by being too busy to answer.
                var (value, life) = await fetch(names, token) ?? (old?.Value, ShortLife);
                var fact = new Fact(value, clock.GetTimestamp(), life);
                known.AddOrUpdate(key, fact);
                return fact;
            })).Value;
    }

    private async Task<(string?, TimeSpan)?> FetchSizeAsync(string[] names, string? token)
    {
        if (
            await ReadCacheAsync("container", names, entry => entry.Field("object_count")?.ToString()) is
            (true, { } cached)
        )
        {
            return (cached, ShortLife);
        }

        using var response = await HeadAsync(names, token);
        if (response?.StatusCode == System.Net.HttpStatusCode.NotFound)
        {
            return ("0", ShortLife);
        }

        return response?.Headers.TryGetValues("X-Container-Object-Count", out var counts) == true
            ? (counts.First(), Life)
            : null;
    }

    private async Task<(string?, TimeSpan)?> FetchSettingAsync(string[] names, string? token)
    {
        var (found, setting) = await ReadCacheAsync("account", names, Setting);
        if (found == false)
        {
            // Any request for the account makes Swift cache it.
            (await HeadAsync(names, token))?.Dispose();
            (found, setting) = await ReadCacheAsync("account", names, Setting);
        }

        return found == true ? (setting, ShortLife) : null;

        static string? Setting(JsonElement entry) => entry.Field("sysmeta")?.Text("global-write-ratelimit");
    }

    /// <returns>Found is null when memcached did not answer.</returns>
    private async Task<(bool? State, string? Value)> ReadCacheAsync(
        string kind,
        string[] names,
        Func<JsonElement, string?> read
    )
    {
        var key = $"{HashRing.Md5($"{kind}/{SwiftPath.ToText(string.Join('/', names))}"):x32}";
        if (swiftCache is null || await swiftCache.SendAsync(MemcachedCommand.Get(key)) is not { } response)
        {
            return (null, null);
        }

        try
        {
            return response.Data is { } entry ? (true, read(JsonElement.Parse(entry))) : (false, null);
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            return (false, null);
        }
    }

    // As a reseller, since the caller may be allowed to write but not to list. A Swift that still validates tokens itself
    // drops that claim, and goes by the caller's token.
    private async Task<HttpResponseMessage?> HeadAsync(string[] names, string? token)
    {
        try
        {
            return Interlocked.Increment(ref asking) > MaxConcurrency
                ? null
                : await app.HeadAsync(
                    $"/v1/{string.Join('/', names.Select(Escape))}",
                    [
                        ("X-Identity-Status", "Confirmed"),
                        ("X-Roles", resellerRole),
                        ("X-User-Id", "lintel"),
                        ("X-Project-Id", "lintel"),
                        ("X-Auth-Token", token),
                    ]
                );
        }
        finally
        {
            Interlocked.Decrement(ref asking);
        }
    }

    private sealed record Fact(string? Value, long At, TimeSpan Life);
}
