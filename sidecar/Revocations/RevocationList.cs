using System.Collections.Concurrent;
using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Identities;

namespace Lintel.Sidecar.Revocations;

/// <summary>Keystone's recent revocation events, and the span of time for which it has them all. Requests read it without a lock.</summary>
/// <remarks>Times are the clock's timestamps, which no change of the date moves.</remarks>
internal sealed class RevocationList(TimeProvider clock)
{
    public const int MaxEvents = 50_000;

    private const long Never = long.MinValue;
    private static readonly TimeSpan PruneInterval = TimeSpan.FromSeconds(30);

    private readonly Lock gate = new();
    private readonly ConcurrentDictionary<Trait, (RevocationEvent Event, long SeenAt)[]> byFirstTrait = new();
    private long completeSince = Never;
    private long currentAsOf = Never;
    private long prunedAt = clock.GetTimestamp();
    private int version;

    public bool HasBeenRead => Volatile.Read(ref currentAsOf) != Never;

    /// <summary>How far behind Keystone the list was at a time.</summary>
    public TimeSpan LagAt(long time) =>
        Volatile.Read(ref currentAsOf) is not Never and var at ? clock.GetElapsedTime(at, time) : TimeSpan.MaxValue;

    /// <summary>Whether an answer from that time may be used. An older one may have been revoked by an event that is not on the list.</summary>
    public bool Covers(long askedAt) => askedAt >= Volatile.Read(ref completeSince);

    public bool Ends(Identity identity)
    {
        // Between events, a token that has passed once is not looked up again.
        var current = Volatile.Read(ref version);
        if (identity.UnrevokedAt == current)
        {
            return false;
        }

        foreach (var trait in identity.Traits)
        {
            foreach (var (revocation, _) in byFirstTrait.TryGetValue(trait, out var filed) ? filed : [])
            {
                if (revocation.Ends(identity.IssuedAt, identity.Traits))
                {
                    return true;
                }
            }
        }

        identity.UnrevokedAt = current;
        return false;
    }

    /// <summary>Notes that a source begins, with every event since <paramref name="reachesBack"/> before <paramref name="from"/>.</summary>
    public void Begin(long from, TimeSpan reachesBack)
    {
        lock (gate)
        {
            var start = Before(from, reachesBack);
            var leavesGap = start > currentAsOf;
            if (leavesGap && start > completeSince)
            {
                Volatile.Write(ref completeSince, start);
            }
        }
    }

    /// <param name="history">How long an event is kept.</param>
    public void Add(RevocationEvent[] events, TimeSpan history)
    {
        lock (gate)
        {
            var now = clock.GetTimestamp();
            foreach (var added in events)
            {
                File(added, now);
            }

            if (events.Length > 0 && byFirstTrait.Count > MaxEvents)
            {
                ForgetUpTo(now);
            }
            else if (clock.GetElapsedTime(prunedAt, now) >= PruneInterval)
            {
                ForgetUpTo(Before(now, history));
            }
        }
    }

    /// <summary>Notes that every event up to <paramref name="age"/> before <paramref name="from"/> has been added.</summary>
    public void MarkCurrent(long from, TimeSpan age)
    {
        lock (gate)
        {
            Volatile.Write(ref currentAsOf, Math.Max(currentAsOf, Before(from, age)));
        }
    }

    private long Before(long timestamp, TimeSpan span) =>
        timestamp - (long)(span.TotalSeconds * clock.TimestampFrequency);

    private void File(RevocationEvent added, long now)
    {
        // Reads overlap, and of two events with the same traits the later covers the earlier.
        var filed = byFirstTrait.GetValueOrDefault(added.Traits[0], []);
        var twin = Array.Find(filed, other => other.Event.Traits.SequenceEqual(added.Traits));
        if (twin.Event?.IssuedBefore >= added.IssuedBefore)
        {
            return;
        }

        byFirstTrait[added.Traits[0]] = [.. filed.Where(other => other != twin), (added, now)];
        Interlocked.Increment(ref version);
    }

    private void ForgetUpTo(long time)
    {
        // First, so that no request relies on an event that is about to go.
        Volatile.Write(ref completeSince, Math.Max(completeSince, time + 1));
        prunedAt = clock.GetTimestamp();
        foreach (var (trait, filed) in byFirstTrait)
        {
            if (filed[^1].SeenAt <= time)
            {
                byFirstTrait.TryRemove(trait, out _);
            }
        }
    }
}
