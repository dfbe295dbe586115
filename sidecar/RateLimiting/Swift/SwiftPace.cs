using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.RateLimiting.Swift;

/// <summary>Swift's options in the terms of Lintel's engine.</summary>
internal static class SwiftPace
{
    /// <summary>The rate for a container's size: linear between the points, flat after the last. 0 is no limit.</summary>
    /// <param name="points">By size.</param>
    public static double RateFor(SizedRate[] points, long size)
    {
        var below = Array.FindLastIndex(points, point => point.Size <= size);
        if (size == 0 || below < 0)
        {
            return 0;
        }

        var from = points[below];
        var to = points.ElementAtOrDefault(below + 1);
        return to is null
            ? from.Rate
            : from.Rate + ((size - from.Size) * ((to.Rate - from.Rate) / (to.Size - from.Size)));
    }

    public static Pace Of(SwiftLimitsSpec spec, double rate, StoreLayout layout)
    {
        // Swift rounds a step to whole ticks, which turns 400/s into 500/s and 2,000/s into no limit. Lintel's own counters
        // have finer ticks. On a counter shared with Swift, steps are rounded up or down by chance, and are right on average.
        var grain = layout == StoreLayout.Swift ? 1 : Pace.Nanoseconds / spec.ClockAccuracy;
        var second = spec.ClockAccuracy * grain;
        var exact = second / Math.Clamp(rate, SwiftLimitsSpec.SlowestRate, SwiftLimitsSpec.FastestRate);
        var step = (long)(exact + (layout == StoreLayout.Swift ? Random.Shared.NextDouble() : 0.5));

        // Swift refuses from 10 ms short of the longest sleep. A request that need not sleep at all is never refused here.
        var refusedFrom = Math.Round((spec.MaxSleepTimeSeconds - 0.01) * second, 3);
        return new(
            second,
            step,
            Lag: (spec.RateBufferSeconds * second) + step,
            Credit: 0,
            Math.Max((long)Math.Ceiling(refusedFrom) - 1, 0),
            grain
        );
    }
}
