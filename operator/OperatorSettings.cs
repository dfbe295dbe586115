using System.Net;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Operator.Probing;

namespace Lintel.Operator;

/// <param name="Name">Of the webhook's Service and of its configuration.</param>
/// <param name="SidecarMode">auto, native or classic.</param>
internal sealed record OperatorSettings(string Namespace, string Name, string SidecarMode, SidecarSettings Sidecar)
{
    /// <summary>Null: the pod's service account.</summary>
    public string? Kubeconfig { get; init; }

    /// <summary>Null: all addresses.</summary>
    public IPAddress? Address { get; init; }

    public required AllowedUrls AllowedUrls { get; init; }

    public required int WebhookPort { get; init; }

    public required int AdminPort { get; init; }

    /// <summary>The same on the pod and on the Service. Null: no feed is served.</summary>
    public int? RevocationPort { get; init; }

    public required LogLevel LogLevel { get; init; }

    public required TimeSpan ShutdownDelay { get; init; }

    /// <summary>The name in the operator's certificate.</summary>
    public string ServiceHost => $"{Name}.{Namespace}.svc";

    public ObjectKey CertificateSecret => new(Namespace, $"{Name}-certificate");
}
