using System.Collections.Concurrent;
using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Identities;

namespace Lintel.Sidecar.Revocations;

/// <summary>
/// Keystone's recent revocation events, and the span of time for which the list has all of them. Writers take a lock;
/// requests read without one.
/// </summary>
/// <remarks>Times are monotonic timestamps, so setting the machine's clock does not move them.</remarks>
internal sealed class RevocationList(TimeProvider clock)
{
    public const int MaxEvents = 50_000;

    private const long Never = long.MinValue;
    private static readonly TimeSpan PruneInterval = TimeSpan.FromSeconds(30);

    private readonly Lock gate = new();

    // An event revokes only tokens that have all its traits, so one trait is enough to find it by. Each array is
    // oldest first, and is replaced, never changed.
    private readonly ConcurrentDictionary<Trait, Entry[]> byFirstTrait = new();

    // The list has every event from completeSince to currentAsOf.
    private long completeSince = Never;
    private long currentAsOf = Never;
    private long prunedAt = clock.GetTimestamp();

    // Goes up with each new event.
    private int version;

    public bool HasBeenRead => Volatile.Read(ref currentAsOf) != Never;

    /// <summary>How far behind Keystone the list is at a timestamp. An unread list is infinitely far behind.</summary>
    public TimeSpan LagAt(long timestamp)
    {
        var asOf = Volatile.Read(ref currentAsOf);
        return asOf == Never ? TimeSpan.MaxValue : clock.GetElapsedTime(asOf, timestamp);
    }

    /// <summary>
    /// False when events after this timestamp have been pruned, or lost in a gap between two sources. A token that was
    /// validated then must be validated again. It does not say that the newest events have arrived:
    /// <see cref="LagAt"/> does.
    /// </summary>
    public bool HasAllEventsSince(long timestamp) => timestamp >= Volatile.Read(ref completeSince);

    public bool IsRevoked(Identity identity)
    {
        // A token that has passed is not checked again until a new event arrives.
        var currentVersion = Volatile.Read(ref version);
        if (identity.UnrevokedAt == currentVersion)
        {
            return false;
        }

        foreach (var trait in identity.Traits)
        {
            if (!byFirstTrait.TryGetValue(trait, out var entries))
            {
                continue;
            }

            foreach (var entry in entries)
            {
                if (entry.Event.Ends(identity.IssuedAt, identity.Traits))
                {
                    return true;
                }
            }
        }

        identity.UnrevokedAt = currentVersion;
        return false;
    }

    /// <summary>
    /// Records that a new source, an operator's log or a reader of Keystone, has every event from
    /// <paramref name="reachesBack"/> before <paramref name="timestamp"/> on. If the list had not got that far, there
    /// is a gap, and the list is complete only from the new source's start.
    /// </summary>
    public void BeginSource(long timestamp, TimeSpan reachesBack)
    {
        lock (gate)
        {
            var start = clock.TimestampBefore(timestamp, reachesBack);
            var leavesGap = start > currentAsOf;
            if (leavesGap && start > completeSince)
            {
                Volatile.Write(ref completeSince, start);
            }
        }
    }

    /// <param name="history">How long an event stays on the list.</param>
    public void Add(RevocationEvent[] events, TimeSpan history)
    {
        lock (gate)
        {
            var now = clock.GetTimestamp();
            foreach (var added in events)
            {
                Insert(added, now);
            }

            // Dropping every event is safe, since it also makes every cached token unusable.
            var isOverfull = events.Length > 0 && byFirstTrait.Count > MaxEvents;
            if (isOverfull)
            {
                PruneUpTo(now);
            }
            else if (clock.GetElapsedTime(prunedAt, now) >= PruneInterval)
            {
                PruneUpTo(clock.TimestampBefore(now, history));
            }
        }
    }

    /// <summary>
    /// Records that every event up to <paramref name="age"/> before <paramref name="timestamp"/> has been added.
    /// </summary>
    public void MarkCurrent(long timestamp, TimeSpan age)
    {
        lock (gate)
        {
            var asOf = clock.TimestampBefore(timestamp, age);
            Volatile.Write(ref currentAsOf, Math.Max(currentAsOf, asOf));
        }
    }

    private void Insert(RevocationEvent added, long now)
    {
        var firstTrait = added.Traits[0];
        var entries = byFirstTrait.GetValueOrDefault(firstTrait, []);

        // Reads overlap, so events repeat. Of two with the same traits, the later revokes all that the earlier does.
        var duplicate = Array.FindIndex(entries, entry => entry.Event.Traits.SequenceEqual(added.Traits));
        if (duplicate >= 0 && entries[duplicate].Event.IssuedBefore >= added.IssuedBefore)
        {
            return;
        }

        var others = entries.Where((_, index) => index != duplicate);
        byFirstTrait[firstTrait] = [.. others, new Entry(added, now)];
        Interlocked.Increment(ref version);
    }

    private void PruneUpTo(long timestamp)
    {
        // This comes first, so that no request relies on an event that is about to be removed.
        Volatile.Write(ref completeSince, Math.Max(completeSince, timestamp + 1));
        prunedAt = clock.GetTimestamp();
        foreach (var (trait, entries) in byFirstTrait)
        {
            var newest = entries[^1];
            if (newest.AddedAt <= timestamp)
            {
                byFirstTrait.TryRemove(trait, out _);
            }
        }
    }

    private readonly record struct Entry(RevocationEvent Event, long AddedAt);
}
