using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.RateLimiting.Swift;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>Builds the limits of one RateLimitPolicy, and connects them to its store.</summary>
internal sealed class PolicyCompiler(
    Resource<RateLimitPolicySpec> policy,
    PodCounters pod,
    ComponentCache components,
    SidecarContext context
)
{
    private readonly RateLimitPolicySpec spec = policy.Spec;
    private readonly MemcachedClient? memcached = policy.Spec.Store is { } store
        ? MemcachedClient.For(store.Memcached, policy.Secrets, components, context)
        : null;

    public List<KeyedLimit> CompileKeyedLimits()
    {
        var clients = new ClientAddress(spec.TrustedProxies);
        var compiled = new List<KeyedLimit>();
        foreach (var item in spec.Limits)
        {
            var limit = NewLimit(item.Name.Text, StoreLayout.Lintel, item.Mode ?? spec.Mode, swift: null);
            compiled.Add(new KeyedLimit(policy.FullName, item, limit, clients, spec.ResponseHeaders));
        }

        return compiled;
    }

    /// <returns>Null when the policy has no `swift` section.</returns>
    public SwiftLimits? CompileSwiftLimits(IAppClient app)
    {
        if (spec.Swift is not { } swift)
        {
            return null;
        }

        var storeIsSwifts = spec.Store?.Memcached.Layout == StoreLayout.Swift;
        var swiftCache = storeIsSwifts ? memcached : null;
        var facts = components.Get([swiftCache, swift.ResellerAdminRole], () =>
            new SwiftFacts(app, swiftCache, swift.ResellerAdminRole, context.Clock)
        );

        // A policy in Shadow mode must not use up the permits of Swift's own proxies.
        var sharesSwiftsCounters = storeIsSwifts && spec.Mode == EnforcementMode.Enforce;
        var layout = sharesSwiftsCounters ? StoreLayout.Swift : StoreLayout.Lintel;
        return new SwiftLimits(policy.FullName, swift, layout, facts, name => NewLimit(name, layout, spec.Mode, swift));
    }

    private Limit NewLimit(string name, StoreLayout layout, EnforcementMode mode, SwiftLimitsSpec? swift)
    {
        var isShadow = mode == EnforcementMode.Shadow;
        return new Limit(policy.FullName, name, CountersFor(layout), isShadow, swift, context.Metrics);
    }

    private ICounters CountersFor(StoreLayout layout)
    {
        if (memcached is null)
        {
            return pod;
        }

        var onFailure = spec.Store!.OnFailure;
        return components.Get([memcached, $"{layout} {onFailure}"], () =>
            new SharedCounters(memcached, layout, onFailure, pod, context)
        );
    }
}
