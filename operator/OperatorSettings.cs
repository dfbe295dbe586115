using System.Net;
using Lintel.Operator.Injection;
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

    public required LogLevel LogLevel { get; init; }

    public required TimeSpan ShutdownDelay { get; init; }
}
