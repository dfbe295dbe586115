using System.Security.Cryptography;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Lintel.Operator.Injection;

/// <summary>What injection needs to know besides the pod.</summary>
internal sealed record InjectionContext(string Namespace, SidecarSettings Sidecar)
{
    public bool NamespaceOptedIn { get; init; }

    public IReadOnlyDictionary<string, string> NamespaceLabels { get; init; } = new Dictionary<string, string>();

    /// <summary>The unguessable end of the routes of this pod's lifecycle hooks.</summary>
    public string HookKey { get; init; } = RandomNumberGenerator.GetHexString(32, lowercase: true);

    /// <summary>The namespace's Pod Security level, if that forbids NET_ADMIN.</summary>
    public string? StrictSecurityLevel =>
        NamespaceLabels.GetValueOrDefault("pod-security.kubernetes.io/enforce")
            is ("baseline" or "restricted")
                and var level
            ? level
            : null;
}

/// <summary>The platform team's choices, the same for every pod.</summary>
internal sealed partial record SidecarSettings(string Image, bool Native)
{
    public static readonly string[] LogLevels = ["debug", "info", "warn", "error"];

    public string PullPolicy { get; init; } = "IfNotPresent";

    public string LogLevel { get; init; } = "info";

    public JsonObject Resources { get; init; } = [];

    public IReadOnlyList<string> PullSecrets { get; init; } = [];

    /// <param name="kubeVersion">Such as "1.33" or "v1.29.4-gke.1".</param>
    public static bool HasNativeSidecars(string kubeVersion) =>
        Version.TryParse(MajorMinor().Match(kubeVersion).Groups[1].Value, out var version)
            ? version >= new Version(1, 29)
            : throw new FormatException($"\"{kubeVersion}\" is not a Kubernetes version such as 1.33.");

    [GeneratedRegex(@"^v?([0-9]+\.[0-9]+)")]
    private static partial Regex MajorMinor();
}
