using Lintel.Crds.Values;

namespace Lintel.Sidecar.Counting;

/// <summary>
/// The arithmetic of a rate limit: the generic cell rate algorithm (GCRA), which is a token bucket stored as one
/// number. That number, the counter, is the time at which the next permit is due, and each permit moves it on by one
/// step. A permit that is due in the past is granted at once, which allows a burst. One that is due in the future is
/// waited for, or refused.
/// </summary>
/// <remarks>The counter is GCRA's theoretical arrival time less its tolerance.</remarks>
/// <param name="TicksPerSecond">The unit of the other fields and of counters, which count from the Unix epoch.</param>
/// <param name="Step">The time between permits: GCRA's emission interval, in which a bucket gains one token.</param>
/// <param name="MaxLag">
/// How far the counter may fall behind the clock. Any further behind, the bucket is full and the counter is reset. For
/// Lintel's own limits this equals <paramref name="Credit"/>; for Swift's it comes from rate_buffer_seconds.
/// </param>
/// <param name="Credit">
/// How far behind the clock a reset puts the counter: GCRA's tolerance, which is one step less than the whole burst.
/// </param>
/// <param name="MaxWait">A permit that is due further ahead than this is refused.</param>
/// <param name="Resolution">The clock is rounded to the nearest multiple of this.</param>
internal readonly record struct Pace(
    long TicksPerSecond,
    long Step,
    long MaxLag,
    long Credit,
    long MaxWait,
    long Resolution = 1
)
{
    public const long NanosecondsPerSecond = 1_000_000_000;

    /// <param name="burst">The size of the bucket. The default is the rate's count: 100 for 100/m.</param>
    public static Pace Of(Rate rate, int? burst, TimeSpan maxDelay)
    {
        // Rounded up, so that rounding can only admit less.
        var step = (long)Math.Ceiling(NanosecondsPerSecond * rate.PeriodSeconds / rate.Count);
        var bucketSize = burst ?? Math.Max(1, (long)rate.Count);
        var credit = (bucketSize - 1) * step;
        var maxWait = maxDelay.Ticks * TimeSpan.NanosecondsPerTick;
        return new Pace(NanosecondsPerSecond, step, MaxLag: credit, credit, maxWait);
    }

    /// <summary>A counter whose bucket is full means the same as no counter at all.</summary>
    public bool IsBucketFull(long counter, long now) => now - counter > MaxLag;

    public long NextDueAt(long counter, long now) => IsBucketFull(counter, now) ? now - Credit : counter;

    /// <summary>Grants or refuses the permit that is due at a given time.</summary>
    public Permit Decide(long dueAt, long now)
    {
        var wait = dueAt - now;
        if (wait <= 0)
        {
            var credit = Math.Min(-wait, MaxLag);
            return new(Verdict.Granted, dueAt) { Remaining = credit / Math.Max(Step, 1) };
        }

        if (wait <= MaxWait)
        {
            return new(Verdict.Granted, dueAt, ToTime(wait));
        }

        return new(Verdict.Refused, dueAt, ToTime(wait - MaxWait));
    }

    /// <summary>Converts a time to this pace's ticks, rounded to the nearest <see cref="Resolution"/>.</summary>
    public long ToTicks(DateTimeOffset time)
    {
        var sinceEpoch = time - DateTimeOffset.UnixEpoch;
        var unitsPerSecond = TicksPerSecond / Resolution;
        var scaled = (Int128)sinceEpoch.Ticks * unitsPerSecond;
        var units = (scaled + (TimeSpan.TicksPerSecond / 2)) / TimeSpan.TicksPerSecond;
        return (long)units * Resolution;
    }

    /// <summary>Converts a number of this pace's ticks to a duration, rounded up.</summary>
    public TimeSpan ToTime(long ticks)
    {
        var scaled = (Int128)ticks * TimeSpan.TicksPerSecond;
        var roundedUp = (scaled + TicksPerSecond - 1) / TicksPerSecond;
        return new TimeSpan((long)roundedUp);
    }
}
