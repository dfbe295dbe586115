using Lintel.Crds.Resources;
using Lintel.Sidecar.Telemetry;
using Prometheus;

namespace Lintel.Sidecar.Counting;

/// <summary>What a limit did with a request. Its names are the values of a metric's label.</summary>
internal enum Decision
{
    Passed,
    Delayed,
    Refused,
    Blocked,
}

/// <summary>What keyed limits and Swift's have in common: a name, counters, a mode and metrics.</summary>
internal sealed class Limit(
    string policy,
    string name,
    ICounters counters,
    bool isShadow,
    SwiftLimitsSpec? swift,
    SidecarMetrics metrics
)
{
    private const int SwiftRefusalStatus = 498;

    // Created on first use: most limits of a large policy never see most decisions.
    private readonly Counter.Child?[] decisions = new Counter.Child[Enum.GetValues<Decision>().Length];

    public string Policy => policy;

    public string Name => name;

    public ICounters Counters => counters;

    /// <summary>Null for Swift's limits, whose keys are accounts and containers.</summary>
    public KeyFormat? KeyFormat { get; init; }

    /// <summary>How long a request may wait for its permit and its slot together.</summary>
    public TimeSpan MaxDelay { get; init; }

    public Gauge.Child InFlight => field ??= metrics.InFlight.WithLabels(policy, name);

    /// <summary>In Shadow mode a limit counts and reports, but neither delays nor refuses.</summary>
    public bool IsShadow => isShadow;

    /// <summary>
    /// Null except for Swift's limits. Those refuse with Swift's own responses, and a request waits for one of their
    /// permits before it takes the next.
    /// </summary>
    public SwiftLimitsSpec? Swift => swift;

    public Outcome Refusal =>
        swift?.RefusalStatus == SwiftRefusalStatus ? Outcome.SwiftRateLimited : Outcome.RateLimited;

    public void Record(Decision decision)
    {
        ref var metric = ref decisions[(int)decision];
        metric ??= metrics.Limits.WithLabels(policy, name, LabelOf(decision));
        metric.Inc();
    }

    public string LabelOf(Decision decision)
    {
        var label = SidecarMetrics.LabelOf(decision);
        return isShadow && decision != Decision.Passed ? $"shadow_{label}" : label;
    }
}
