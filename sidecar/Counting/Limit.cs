using Lintel.Crds.Resources;
using Lintel.Sidecar.Telemetry;
using Prometheus;

namespace Lintel.Sidecar.Counting;

internal enum Decision
{
    Passed,
    Delayed,
    Refused,
    Blocked,
}

/// <summary>What every limit has, however it picks its requests: a name, a place to count, a mode and metrics.</summary>
internal sealed class Limit(
    string policy,
    string name,
    ICounters counters,
    bool isShadow,
    SwiftLimitsSpec? swift,
    SidecarMetrics metrics
)
{
    // Made on first use: most limits of a large policy never see most decisions.
    private readonly Counter.Child?[] decisions = new Counter.Child[Enum.GetValues<Decision>().Length];

    public string Policy => policy;

    public string Name => name;

    public ICounters Counters => counters;

    /// <summary>It counts and reports, and neither delays nor refuses.</summary>
    public bool IsShadow => isShadow;

    /// <summary>Set for Swift's limits, which have replies of their own, and whose turns are taken one after the wait for another.</summary>
    public SwiftLimitsSpec? Swift => swift;

    public Outcome Refusal => swift?.RefusalStatus == 498 ? Outcome.SwiftRateLimited : Outcome.RateLimited;

    public void Count(Decision decision) =>
        (
            decisions[(int)decision] ??= metrics.Limits.WithLabels(
                policy,
                name,
                (isShadow && decision != Decision.Passed ? "shadow_" : "") + SidecarMetrics.LabelOf(decision)
            )
        ).Inc();
}

/// <summary>A turn that a request needs, and then holds.</summary>
/// <param name="Pace">Null when the key is blocked.</param>
/// <param name="Quota">What to tell the client of the limit, if anything.</param>
internal readonly record struct Reservation(Limit Limit, CounterKey Key, Pace? Pace, QuotaHeaders? Quota = null)
{
    public Permit Permit { get; init; }
}
