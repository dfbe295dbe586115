using BitFaster.Caching.Lru;
using Lintel.Sidecar.Identities;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>What Keystone said of a token, and when.</summary>
/// <param name="AskedAt">A timestamp from before Keystone was asked.</param>
/// <param name="Life">The most that the settings of that time let it be used for. A later, longer ttl does not stretch it.</param>
internal sealed record CachedToken(Identity Identity, long AskedAt, TimeSpan Life);

/// <summary>The pod's own cache. Refused tokens have a table of their own, so that a flood of them evicts no valid one.</summary>
internal sealed class PodTokenCache
{
    private const int MaxRefusedTokens = 10_000;
    private const int SmallestEntry = 1024;

    private readonly ConcurrentLru<Digest, CachedToken> valid;
    private readonly FastConcurrentLru<(Digest, bool AllowExpired), long> refused = new(MaxRefusedTokens);
    private readonly long budget;
    private long bytes;

    public PodTokenCache(int mebibytes)
    {
        budget = (long)mebibytes << 20;
        valid = new((int)(budget / SmallestEntry));
        valid.Events.Value!.ItemRemoved += (_, removed) => Interlocked.Add(ref bytes, -removed.Value!.Identity.Size);
        valid.Events.Value.ItemUpdated += (_, updated) => Interlocked.Add(ref bytes, -updated.OldValue!.Identity.Size);
    }

    public long Bytes => Interlocked.Read(ref bytes);

    public CachedToken? Find(Digest token) => valid.TryGet(token, out var known) ? known : null;

    /// <returns>The timestamp of Keystone's refusal.</returns>
    public long? FindRefusal(Digest token, bool allowExpired) =>
        refused.TryGet((token, allowExpired), out var at) ? at : null;

    public void Add(Digest token, CachedToken known)
    {
        lock (valid)
        {
            Interlocked.Add(ref bytes, known.Identity.Size);
            valid.AddOrUpdate(token, known);
            // Entries differ a hundredfold in size once they hold a catalog, so their number alone is no bound.
            for (var attempt = 0; Bytes > budget && attempt < 1000; attempt++)
            {
                valid.Policy.Eviction.Value!.Trim(1);
            }
        }
    }

    public void Refuse(Digest token, bool allowExpired, long at)
    {
        valid.TryRemove(token);
        refused.AddOrUpdate((token, allowExpired), at);
    }
}
