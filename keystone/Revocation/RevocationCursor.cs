namespace Lintel.Keystone.Revocation;

/// <summary>One request for the events whose revoked_at is after <paramref name="Since"/>.</summary>
/// <param name="StartedAt">A monotonic timestamp.</param>
internal readonly record struct RevocationQuery(DateTimeOffset Since, bool IsSweep, long StartedAt);

/// <summary>
/// Decides where each read of Keystone's revocation events begins. Every position is a time on Keystone's clock; the
/// local clock only measures waits.
/// </summary>
/// <remarks>
/// Events have no sequence number. Keystone sets revoked_at in whole seconds, on several machines, before it commits
/// the event. So an event can become visible after another with a later revoked_at. An ordinary read continues from the
/// newest revoked_at. A sweep goes back over the same period once, to find the late events.
/// </remarks>
internal sealed class RevocationCursor(DateTimeOffset settled, TimeProvider clock)
{
    /// <summary>How late an event can become visible, and still be found.</summary>
    private static readonly TimeSpan MaxLateness = TimeSpan.FromSeconds(15);

    private static readonly TimeSpan SweepInterval = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan RevokedAtResolution = TimeSpan.FromSeconds(1);

    // The checkpoints that no sweep has passed yet, oldest first.
    private readonly List<Checkpoint> unsettled = [];

    // Until this is true, more events may get the newest revoked_at, so each read includes that second again.
    private bool isNewestSecondOver;
    private long? lastSweepAt;

    /// <summary>Every event with a revoked_at up to this time has been read or skipped.</summary>
    public DateTimeOffset Settled { get; private set; } = settled;

    /// <summary>Where the next ordinary read begins.</summary>
    public DateTimeOffset Tail => unsettled.Count == 0 || isNewestSecondOver ? Newest : Newest - RevokedAtResolution;

    private DateTimeOffset Newest => unsettled is [.., var last] ? last.RevokedAt : Settled;

    public RevocationQuery NextQuery()
    {
        var now = clock.GetTimestamp();
        if (!IsSweepDue(now))
        {
            return new(Tail, IsSweep: false, now);
        }

        // Recorded before the sweep succeeds, so that one that keeps failing cannot block the reads of new events.
        lastSweepAt = now;
        return new(Settled, IsSweep: true, now);
    }

    /// <param name="revokedAts">The revoked_at of each event that the query returned.</param>
    public void Advance(RevocationQuery query, IEnumerable<DateTimeOffset> revokedAts)
    {
        TimeSpan AgeOf(Checkpoint checkpoint) => clock.GetElapsedTime(checkpoint.SeenAt, query.StartedAt);

        if (unsettled is [.., var last] && AgeOf(last) >= 2 * RevokedAtResolution)
        {
            isNewestSecondOver = true;
        }

        if (query.IsSweep && unsettled.FindLast(checkpoint => AgeOf(checkpoint) >= MaxLateness) is { } swept)
        {
            SkipTo(swept.RevokedAt);
        }

        var newest = revokedAts.DefaultIfEmpty().Max();
        if (newest > Newest)
        {
            unsettled.Add(new(newest, clock.GetTimestamp()));
            isNewestSecondOver = false;
        }
    }

    /// <summary>Stops looking for events with a revoked_at up to this time. The cursor never moves back.</summary>
    public void SkipTo(DateTimeOffset time)
    {
        if (time > Settled)
        {
            Settled = time;
            unsettled.RemoveAll(checkpoint => checkpoint.RevokedAt <= time);
        }
    }

    private bool IsSweepDue(long now)
    {
        if (lastSweepAt is { } last && clock.GetElapsedTime(last, now) < SweepInterval)
        {
            return false;
        }

        return unsettled is [var oldest, ..] && clock.GetElapsedTime(oldest.SeenAt, now) >= SweepInterval;
    }

    /// <summary>A revoked_at that was the newest when it was first seen.</summary>
    /// <param name="SeenAt">A monotonic timestamp.</param>
    private sealed record Checkpoint(DateTimeOffset RevokedAt, long SeenAt);
}
