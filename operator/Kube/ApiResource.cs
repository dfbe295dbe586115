using Lintel.Crds;

namespace Lintel.Operator.Kube;

/// <summary>Where the API server keeps the objects of one kind.</summary>
internal sealed record ApiResource(string Prefix, string Plural)
{
    public static readonly ApiResource Secrets = new("api/v1", "secrets");
    public static readonly ApiResource ConfigMaps = new("api/v1", "configmaps");
    public static readonly ApiResource Services = new("api/v1", "services");
    public static readonly ApiResource Pods = new("api/v1", "pods");
    public static readonly ApiResource Namespaces = new("api/v1", "namespaces");
    public static readonly ApiResource Events = new("api/v1", "events");
    public static readonly ApiResource Leases = new("apis/coordination.k8s.io/v1", "leases");
    public static readonly ApiResource ValidatingWebhooks = new(
        "apis/admissionregistration.k8s.io/v1",
        "validatingwebhookconfigurations"
    );
    public static readonly ApiResource MutatingWebhooks = new(
        "apis/admissionregistration.k8s.io/v1",
        "mutatingwebhookconfigurations"
    );
    public static readonly ApiResource AuthConfigs = Of(ResourceKind.KeystoneAuthConfig);
    public static readonly ApiResource Policies = Of(ResourceKind.RateLimitPolicy);
    public static readonly ApiResource Mirrors = Of(ResourceKind.ServiceCatalogMirror);

    public string PathOf(string namespaceName = "") =>
        namespaceName.Length == 0
            ? $"{Prefix}/{Plural}"
            : $"{Prefix}/namespaces/{Uri.EscapeDataString(namespaceName)}/{Plural}";

    public string PathOf(ObjectKey key) => $"{PathOf(key.Namespace)}/{Uri.EscapeDataString(key.Name)}";

    private static ApiResource Of(ResourceKind kind) => new($"apis/{ResourceKind.ApiVersion}", kind.Plural);
}
