using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Runtime;

/// <summary>What nearly every part needs: the time, somewhere to report, and whether the pod is stopping.</summary>
internal sealed record SidecarContext(TimeProvider Clock, ILogger Log, SidecarMetrics Metrics)
{
    public Drain Drain { get; } = new();
}
