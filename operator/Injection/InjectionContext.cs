using System.Security.Cryptography;

namespace Lintel.Operator.Injection;

/// <summary>What injection needs to know besides the pod.</summary>
internal sealed record InjectionContext(string Namespace, SidecarSettings Sidecar)
{
    public bool NamespaceOptedIn { get; init; }

    public IReadOnlyDictionary<string, string> NamespaceLabels { get; init; } = new Dictionary<string, string>();

    /// <summary>The random last segment of the admin routes of this pod's lifecycle hooks.</summary>
    public string HookKey { get; init; } = RandomNumberGenerator.GetHexString(32, lowercase: true);

    /// <summary>The namespace's Pod Security level, if that forbids NET_ADMIN.</summary>
    public string? StrictSecurityLevel
    {
        get
        {
            var level = NamespaceLabels.GetValueOrDefault("pod-security.kubernetes.io/enforce");
            return level is "baseline" or "restricted" ? level : null;
        }
    }
}
