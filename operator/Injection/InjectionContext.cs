using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Lintel.Operator.Injection;

/// <summary>What injection needs to know besides the pod.</summary>
internal sealed record InjectionContext(string Namespace, SidecarSettings Sidecar)
{
    public bool NamespaceOptedIn { get; init; }
}

/// <summary>The platform team's choices, the same for every pod.</summary>
internal sealed partial record SidecarSettings(string Image, bool Native)
{
    public static readonly string[] LogLevels = ["debug", "info", "warn", "error"];

    public string PullPolicy { get; init; } = "IfNotPresent";

    public string LogLevel { get; init; } = "info";

    public JsonObject Resources { get; init; } = [];

    /// <param name="kubeVersion">Such as "1.33" or "v1.29.4-gke.1".</param>
    public static bool HasNativeSidecars(string kubeVersion) =>
        Version.TryParse(MajorMinor().Match(kubeVersion).Groups[1].Value, out var version)
            ? version >= new Version(1, 29)
            : throw new FormatException($"\"{kubeVersion}\" is not a Kubernetes version such as 1.33.");

    [GeneratedRegex(@"^v?([0-9]+\.[0-9]+)")]
    private static partial Regex MajorMinor();
}
