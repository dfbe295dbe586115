using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Runtime;

/// <summary>
/// What nearly every component needs: the clock, the log, the metrics, and whether the pod is stopping.
/// </summary>
internal sealed record SidecarContext(TimeProvider Clock, ILogger Log, SidecarMetrics Metrics)
{
    public Drain Drain { get; } = new();
}
