namespace Lintel.Keystone.Revocation;

/// <summary>One call for the events that Keystone stamped after <paramref name="Since"/>.</summary>
internal readonly record struct RevocationQuery(DateTimeOffset Since, bool IsSweep, long StartedAt);

/// <summary>
/// Decides where each read of Keystone's events begins. Every position is one of Keystone's stamps; the clock only measures waits.
/// Events have no sequence number. They are stamped in whole seconds, on several machines, before they are committed, so one can
/// appear behind another with a later stamp. Reads follow the newest stamp, and a sweep goes back once for such stragglers.
/// </summary>
internal sealed class RevocationCursor(DateTimeOffset settled, TimeProvider clock)
{
    /// <summary>How far behind the others an event can appear, and still be found.</summary>
    private static readonly TimeSpan MaxLateness = TimeSpan.FromSeconds(15);

    private static readonly TimeSpan SweepAfter = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan StampResolution = TimeSpan.FromSeconds(1);

    // Each stamp that was the newest when it was first seen, and that no sweep has passed yet.
    private readonly List<(DateTimeOffset Stamp, long SeenAt)> unsettled = [];
    private bool isNewestSecondOver;
    private long? sweptAt;

    /// <summary>No event with a stamp up to this is still to come.</summary>
    public DateTimeOffset Settled { get; private set; } = settled;

    /// <summary>Where the next read that is no sweep begins.</summary>
    public DateTimeOffset Tail => unsettled.Count == 0 || isNewestSecondOver ? Newest : Newest - StampResolution;

    private DateTimeOffset Newest => unsettled is [.., var last] ? last.Stamp : Settled;

    public RevocationQuery NextQuery()
    {
        var now = clock.GetTimestamp();
        // A sweep that fails waits its turn again, so that it cannot hold up the new events.
        var sweptLately = sweptAt is { } last && clock.GetElapsedTime(last, now) < SweepAfter;
        if (!sweptLately && unsettled is [var oldest, ..] && clock.GetElapsedTime(oldest.SeenAt, now) >= SweepAfter)
        {
            sweptAt = now;
            return new(Settled, IsSweep: true, now);
        }

        return new(Tail, IsSweep: false, now);
    }

    /// <param name="stamps">Those of the events that the query brought.</param>
    public void Advance(RevocationQuery query, IEnumerable<DateTimeOffset> stamps)
    {
        bool WasSeenBefore(long seenAt, TimeSpan margin) => clock.GetElapsedTime(seenAt, query.StartedAt) >= margin;

        if (unsettled is [.., var last] && WasSeenBefore(last.SeenAt, 2 * StampResolution))
        {
            isNewestSecondOver = true;
        }

        if (query.IsSweep)
        {
            SkipTo(unsettled.FindLast(mark => WasSeenBefore(mark.SeenAt, MaxLateness)).Stamp);
        }

        var newest = stamps.DefaultIfEmpty().Max();
        if (newest > Newest)
        {
            unsettled.Add((newest, clock.GetTimestamp()));
            isNewestSecondOver = false;
        }
    }

    /// <summary>Gives up the events with a stamp up to this one. The cursor never moves back.</summary>
    public void SkipTo(DateTimeOffset stamp)
    {
        if (stamp > Settled)
        {
            Settled = stamp;
            unsettled.RemoveAll(mark => mark.Stamp <= stamp);
        }
    }
}
