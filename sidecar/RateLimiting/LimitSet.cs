using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.RateLimiting.Swift;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>The limits of all the policies that apply, compiled. It says which turns a request needs, and takes none.</summary>
internal sealed class LimitSet(KeyedLimit[] keyed, SwiftLimits[] swift)
{
    private readonly PathIndex index = new(keyed.Select(limit => limit.Path));
    private readonly bool readsPaths = keyed.Any(limit => limit.Path is not null);

    public static LimitSet For(
        IEnumerable<Resource<RateLimitPolicySpec>> policies,
        PodCounters pod,
        IAppClient app,
        ComponentCache components,
        SidecarContext context
    )
    {
        var keyed = new List<KeyedLimit>();
        var swift = new List<SwiftLimits>();
        foreach (var policy in policies)
        {
            var spec = policy.Spec;
            var store = policy.Spec.Store;
            var clients = new ClientAddress(policy.Spec.TrustedProxies);
            var memcached = store is null
                ? null
                : MemcachedClient.For(store.Memcached, policy.Secrets, components, context);
            keyed.AddRange(
                spec.Limits.Select(limit => new KeyedLimit(
                    policy.FullName,
                    limit,
                    Make(limit.Name.Text, StoreLayout.Lintel, limit.Mode, null),
                    clients,
                    spec.ResponseHeaders
                ))
            );
            if (spec.Swift is { } options)
            {
                // A policy in Shadow must not use up the turns of Swift's own proxies.
                var isSwifts = store?.Memcached.Layout == StoreLayout.Swift;
                var layout = isSwifts && spec.Mode == EnforcementMode.Enforce ? StoreLayout.Swift : StoreLayout.Lintel;
                var cache = isSwifts ? memcached : null;
                var facts = components.Get([cache, options.ResellerAdminRole], () =>
                    new SwiftFacts(app, cache, options.ResellerAdminRole, context.Clock)
                );
                swift.Add(
                    new SwiftLimits(policy.FullName, options, layout, facts, name => Make(name, layout, null, options))
                );
            }

            Limit Make(string name, StoreLayout layout, EnforcementMode? mode, SwiftLimitsSpec? ofSwift) =>
                new(
                    policy.FullName,
                    name,
                    memcached is null
                        ? pod
                        : components.Get([memcached, $"{layout} {store!.OnFailure}"], () =>
                            new SharedCounters(memcached, layout, store.OnFailure, pod, context)
                        ),
                    (mode ?? spec.Mode) == EnforcementMode.Shadow,
                    ofSwift,
                    context.Metrics
                );
        }

        return new([.. keyed], [.. swift]);
    }

    /// <summary>Fills the exchange's bookings.</summary>
    /// <returns>False when the path has too many readings.</returns>
    public async ValueTask<bool> ReserveAsync(Exchange exchange)
    {
        exchange.Reservations.Clear();
        if (!BookKeyed(exchange))
        {
            return false;
        }

        foreach (var limits in swift)
        {
            await limits.ReserveAsync(exchange);
        }

        return true;
    }

    private bool BookKeyed(Exchange exchange)
    {
        if (!readsPaths)
        {
            Book(exchange, "/");
            return true;
        }

        if (exchange.Target.Readings() is not { } readings)
        {
            return false;
        }

        foreach (var reading in readings)
        {
            Book(exchange, reading.Span);
        }

        return true;
    }

    private void Book(Exchange exchange, ReadOnlySpan<char> path)
    {
        foreach (var position in index.Find(path, stackalloc ulong[index.Words]))
        {
            keyed[position].Book(exchange, path);
        }
    }
}
