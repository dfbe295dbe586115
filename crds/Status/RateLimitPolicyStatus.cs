using System.ComponentModel;

namespace Lintel.Crds.Status;

[Description("Whether sidecars can read the policy, and how many pods it applies to.")]
public sealed record RateLimitPolicyStatus : ResourceStatus
{
    [Description("How many pods with a sidecar the policy selects, in all the namespaces that it serves.")]
    public int? SelectedPods { get; set; }
}
