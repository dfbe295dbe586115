using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.RateLimiting.Swift;

/// <summary>Translates the options of Swift's ratelimit middleware into a <see cref="Pace"/>.</summary>
internal static class SwiftPace
{
    /// <summary>The rate that Swift takes to mean no limit.</summary>
    public const double Unlimited = 0;

    // Swift refuses a request whose sleep would come within this much of max_sleep_time_seconds.
    private const double RefusalMarginSeconds = 0.01;

    /// <summary>The rate for a container's size: linear between two points, and constant after the last.</summary>
    /// <param name="points">Sorted by size.</param>
    public static double RateFor(SizedRate[] points, long size)
    {
        var lowerIndex = Array.FindLastIndex(points, point => point.Size <= size);
        if (size == 0 || lowerIndex < 0)
        {
            return Unlimited;
        }

        var lower = points[lowerIndex];
        if (points.ElementAtOrDefault(lowerIndex + 1) is not { } upper)
        {
            return lower.Rate;
        }

        var slope = (upper.Rate - lower.Rate) / (upper.Size - lower.Size);
        return lower.Rate + ((size - lower.Size) * slope);
    }

    public static Pace Of(SwiftLimitsSpec spec, double rate, StoreLayout layout)
    {
        // Swift rounds a step to whole ticks of clock_accuracy, which turns 400/s into 500/s and 2,000/s into no limit.
        // Lintel's own counters have finer ticks. A counter that is shared with Swift cannot, so there each step is
        // rounded up or down at random, and is right on average.
        var isSharedWithSwift = layout == StoreLayout.Swift;
        var resolution = isSharedWithSwift ? 1 : Pace.NanosecondsPerSecond / spec.ClockAccuracy;
        var ticksPerSecond = spec.ClockAccuracy * resolution;
        var exactStep = ticksPerSecond / Math.Clamp(rate, SwiftLimitsSpec.SlowestRate, SwiftLimitsSpec.FastestRate);
        var rounding = isSharedWithSwift ? Random.Shared.NextDouble() : 0.5;
        var step = (long)(exactStep + rounding);

        // MaxWait is never negative, so unlike Swift, Lintel never refuses a request that need not sleep at all.
        var refusedFrom = Math.Round((spec.MaxSleepTimeSeconds - RefusalMarginSeconds) * ticksPerSecond, digits: 3);
        var maxWait = Math.Max((long)Math.Ceiling(refusedFrom) - 1, 0);

        var maxLag = (spec.RateBufferSeconds * ticksPerSecond) + step;
        return new Pace(ticksPerSecond, step, maxLag, Credit: 0, maxWait, resolution);
    }
}
