using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

[Description("Rate limits for the pods that it selects.")]
public sealed record RateLimitPolicySpec : ISpec
{
    [Description("The pods to limit. Left out: every pod with a sidecar in the namespace.")]
    public LabelSelector? PodSelector { get; set; }

    [Description(
        "Only in the operator's namespace: the other namespaces that it limits, each with its own counts. Left out: none."
    )]
    public LabelSelector? NamespaceSelector { get; set; }

    [Description("Shadow counts and reports what the limits would do, and neither delays nor refuses.")]
    public EnforcementMode Mode { get; set; }

    [Description("The proxies, as addresses or ranges, whose X-Forwarded-For is believed for clientIp.")]
    public IReadOnlyList<Network> TrustedProxies { get; set; } = [];

    [Description("Tell clients what is left of their tightest limit, in RateLimit and RateLimit-Policy.")]
    public bool ResponseHeaders { get; set; } = true;

    [Description("Where the pods keep one count together. Left out: each pod counts alone.")]
    public CounterStoreSpec? Store { get; set; }

    [Description("The limits. A request must pass every one that matches it.")]
    public IReadOnlyList<LimitSpec> Limits { get; set; } = [];

    [Description("Swift's ratelimit middleware, with its options, defaults and replies.")]
    public SwiftLimitsSpec? Swift { get; set; }

    public IEnumerable<Problem> Check() =>
        [
            .. Problem.When(
                Limits.Count == 0 && Swift is null,
                "spec.limits",
                "the policy limits nothing; add a limit, or swift"
            ),
            .. Problem.When(
                Store?.Memcached.Layout == StoreLayout.Swift && Swift is null,
                "spec.store.memcached.layout",
                "Swift goes with spec.swift"
            ),
            .. Swift?.Check("spec.swift") ?? [],
            .. PodSelector?.Check("spec.podSelector") ?? [],
            .. NamespaceSelector?.Check("spec.namespaceSelector") ?? [],
            .. Store?.Memcached.Check("spec.store.memcached") ?? [],
            .. Limits.CheckUnique("spec.limits", "name", limit => limit.Name.Text),
            .. Limits.CheckEach("spec.limits", (limit, at) => limit.Check(at)),
        ];

    public IEnumerable<SecretUse> SecretUses() => Store?.Memcached.SecretUses("spec.store.memcached") ?? [];
}
