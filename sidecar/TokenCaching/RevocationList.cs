using System.Collections.Concurrent;
using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Authentication;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>Keystone's recent revocation events. One writer adds and prunes; any number of requests read.</summary>
internal sealed class RevocationList
{
    public const int MostEvents = 50_000;

    private readonly ConcurrentDictionary<Trait, (RevocationEvent Event, DateTimeOffset SeenAt)[]> byFirstTrait = new();
    private long completeSince = DateTimeOffset.MaxValue.UtcTicks;
    private int version;

    /// <summary>Every event after this time, on the pod's clock, is on the list. An answer from before it may have been revoked unseen.</summary>
    public DateTimeOffset CompleteSince
    {
        get => new(Volatile.Read(ref completeSince), TimeSpan.Zero);
        set => Volatile.Write(ref completeSince, value.UtcTicks);
    }

    /// <summary>When the last poll that succeeded began, on the pod's clock.</summary>
    public DateTimeOffset? PolledAt { get; set; }

    public bool Ends(Identity identity)
    {
        // Between events, a token that has passed once is not looked up again.
        var current = Volatile.Read(ref version);
        if (identity.UnrevokedAt == current)
            return false;
        foreach (var trait in identity.Traits)
        {
            foreach (var (revocation, _) in byFirstTrait.TryGetValue(trait, out var filed) ? filed : [])
            {
                if (revocation.Ends(identity.IssuedAt, identity.Traits))
                    return true;
            }
        }

        identity.UnrevokedAt = current;
        return false;
    }

    public void Add(IEnumerable<RevocationEvent> events, DateTimeOffset now)
    {
        foreach (var added in events)
        {
            // Polls overlap, and of two events with the same traits the later covers the earlier.
            var filed = byFirstTrait.GetValueOrDefault(added.Traits[0], []);
            var twin = Array.Find(filed, other => other.Event.Traits.SequenceEqual(added.Traits));
            if (twin.Event?.IssuedBefore >= added.IssuedBefore)
                continue;
            byFirstTrait[added.Traits[0]] = [.. filed.Where(other => other != twin), (added, now)];
            Interlocked.Increment(ref version);
        }
    }

    /// <summary>Forgets events that were seen before a time or, when there are too many, all of them.</summary>
    public void Prune(DateTimeOffset before, DateTimeOffset now)
    {
        if (byFirstTrait.Count > MostEvents)
            before = now;
        if (before > CompleteSince)
            CompleteSince = before;
        foreach (var (trait, filed) in byFirstTrait)
        {
            if (filed[^1].SeenAt <= before)
                byFirstTrait.TryRemove(trait, out _);
        }
    }
}
