using System.Net;

namespace Lintel.Sidecar.Listening;

/// <summary>The settings of one of the sidecar's ports: inbound, egress or admin.</summary>
/// <param name="Name">The label of its metrics.</param>
/// <param name="Budget">What all of its clients together may use.</param>
internal sealed record Port(string Name, IReadOnlyList<IPEndPoint> Endpoints, Resources Budget, TimeSpan IdleTimeout)
{
    public ServerCertificate? Tls { get; init; }
}
