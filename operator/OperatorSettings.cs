using System.Net;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Operator.Probing;

namespace Lintel.Operator;

/// <param name="Name">The name of the operator's Service, webhook configurations and Lease.</param>
/// <param name="SidecarMode">auto, native or classic.</param>
internal sealed record OperatorSettings(string Namespace, string Name, string SidecarMode, SidecarSettings Sidecar)
{
    /// <summary>The path of a kubeconfig file, or null to use the pod's service account.</summary>
    public string? Kubeconfig { get; init; }

    /// <summary>The address to listen on, or null for all addresses.</summary>
    public IPAddress? Address { get; init; }

    public required AllowedUrls AllowedUrls { get; init; }

    public required int WebhookPort { get; init; }

    public required int AdminPort { get; init; }

    /// <summary>The revocation feed's port on both the pod and the Service, or null for no feed.</summary>
    public int? RevocationPort { get; init; }

    public required LogLevel LogLevel { get; init; }

    public required TimeSpan ShutdownDelay { get; init; }

    /// <summary>The name in the operator's certificate.</summary>
    public string ServiceHost => $"{Name}.{Namespace}.svc";

    public ObjectKey CertificateSecret => new(Namespace, $"{Name}-certificate");
}
