using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar;

/// <summary>What nearly every part needs: the time, and somewhere to report.</summary>
internal sealed record Surroundings(TimeProvider Clock, ILogger Log, SidecarMetrics Metrics);
