using System.ComponentModel;
using Lintel.Crds.Validation;

namespace Lintel.Crds.Resources;

[Description("Rate limits for the pods that it selects.")]
public sealed record RateLimitPolicySpec : ISpec
{
    [Description("The pods to limit. Left out: every pod with a sidecar in the namespace.")]
    public LabelSelector? PodSelector { get; set; }

    [Description("Only in the operator's namespace: the other namespaces that it limits, each with its own counts. Left out: none.")]
    public LabelSelector? NamespaceSelector { get; set; }

    [Description("Where the pods keep one count together. Left out: each pod counts alone.")]
    public CounterStoreSpec? Store { get; set; }

    [Description("The limits. A request must pass every one that matches it.")]
    public IReadOnlyList<LimitSpec> Limits { get; set; } = [];

    public IEnumerable<Problem> Check() =>
    [
        .. Problem.When(Limits.Count == 0, "spec.limits", "the policy limits nothing; add a limit"),
        .. PodSelector?.Check("spec.podSelector") ?? [],
        .. NamespaceSelector?.Check("spec.namespaceSelector") ?? [],
        .. Store?.Memcached.Check("spec.store.memcached") ?? [],
        .. Limits.CheckUnique("spec.limits", "name", limit => limit.Name.Text),
        .. Limits.CheckEach("spec.limits", (limit, at) => limit.Check(at)),
    ];

    public IEnumerable<SecretUse> SecretUses() => Store?.Memcached.SecretUses("spec.store.memcached") ?? [];
}

public sealed record CounterStoreSpec
{
    [Description("The memcached servers that hold the counters.")]
    public required MemcachedSpec Memcached { get; set; }
}
