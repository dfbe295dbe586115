using Lintel.Sidecar.Telemetry;
using Prometheus;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>A turn that a request needs, and then holds.</summary>
internal readonly record struct Booking(Limit Limit, CounterKey Key, Pace Pace)
{
    public Turn Turn { get; init; }
}

internal enum Decision { Passed, Delayed, Refused }

/// <summary>What every limit has, however it picks its requests: a name, a place to count, and metrics.</summary>
internal sealed class Limit(string policy, string name, ICounters counters, SidecarMetrics metrics)
{
    private readonly Counter.Child[] decisions =
        [.. Enum.GetValues<Decision>().Select(decision => metrics.Limits.WithLabels(policy, name, SidecarMetrics.LabelOf(decision)))];

    public string Name => name;

    public ICounters Counters => counters;

    public void Count(Decision decision) => decisions[(int)decision].Inc();
}
