namespace Lintel.Sidecar.Telemetry;

/// <summary>How busy one port is.</summary>
/// <param name="Requests">The requests in progress.</param>
/// <param name="Shed">The connections that have been closed to make room, since the start.</param>
internal readonly record struct ListenerLoad(int Connections, int Requests, long Shed);
