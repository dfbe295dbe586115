using Lintel.Crds.Values;

namespace Lintel.Sidecar.Counting;

/// <summary>
/// The arithmetic of a limit. A counter is one number, the time of its next free turn, and turns lie one step apart.
/// A turn in the past is taken at once, which is what a burst is; one in the future is waited for.
/// </summary>
/// <param name="Step">Ticks between turns.</param>
/// <param name="Lag">How far the counter may fall behind the clock. Further behind, it is at rest.</param>
/// <param name="Credit">How far behind the clock a counter at rest starts again.</param>
/// <param name="MaxWait">A turn further ahead than this is refused.</param>
/// <param name="Grain">The clock is read to the nearest multiple of this.</param>
internal readonly record struct Pace(
    long TicksPerSecond,
    long Step,
    long Lag,
    long Credit,
    long MaxWait,
    long Grain = 1
)
{
    public const long Nanoseconds = 1_000_000_000;

    public static Pace Of(Rate rate, int? burst, TimeSpan maxDelay)
    {
        // Rounded up, so that rounding can only admit less.
        var step = (long)Math.Ceiling(Nanoseconds * rate.PeriodSeconds / rate.Count);
        var credit = ((burst ?? Math.Max(1, (long)rate.Count)) - 1) * step;
        return new Pace(Nanoseconds, step, credit, credit, maxDelay.Ticks * TimeSpan.NanosecondsPerTick);
    }

    public bool IsAtRest(long counter, long now) => now - counter > Lag;

    public long NextPermit(long counter, long now) => IsAtRest(counter, now) ? now - Credit : counter;

    public Permit Judge(long permit, long now) =>
        (permit - now) switch
        {
            <= 0 and var early => new(Verdict.Granted, permit) { Remaining = -early / Math.Max(Step, 1) },
            var wait when wait <= MaxWait => new(Verdict.Granted, permit, ToTime(wait)),
            var wait => new(Verdict.Refused, permit, ToTime(wait - MaxWait)),
        };

    public long ToTicks(DateTimeOffset time)
    {
        var grains = (Int128)(time - DateTimeOffset.UnixEpoch).Ticks * (TicksPerSecond / Grain);
        return (long)((grains + (TimeSpan.TicksPerSecond / 2)) / TimeSpan.TicksPerSecond) * Grain;
    }

    public TimeSpan ToTime(long ticks) =>
        new((long)((((Int128)ticks * TimeSpan.TicksPerSecond) + TicksPerSecond - 1) / TicksPerSecond));
}

internal enum Verdict
{
    /// <summary>The request may go on, and holds no turn.</summary>
    Uncounted,
    Granted,
    Refused,

    /// <summary>The store did not answer, and the policy denies.</summary>
    Unavailable,
}

/// <param name="At">The turn's place on its counter, in ticks.</param>
/// <param name="Wait">Until the turn or, when it is refused, until one would be granted.</param>
internal readonly record struct Permit(Verdict Verdict, long At = 0, TimeSpan Wait = default)
{
    public bool IsGranted => Verdict == Verdict.Granted;

    /// <summary>How many more turns could be taken at once.</summary>
    public long Remaining { get; init; }

    /// <summary>Whether memcached counted it, and not the pod.</summary>
    public bool IsShared { get; init; }
}
