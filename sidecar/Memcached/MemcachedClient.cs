using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.Memcached;

/// <summary>What Lintel needs of a memcached client.</summary>
internal interface IMemcached
{
    /// <summary>Sends a command to its key's server. Commands for one key are carried out in the order of the calls.</summary>
    /// <returns>Null when no reply came in time. Whether the command took effect is then not known.</returns>
    Task<MemcachedResponse?> SendAsync(MemcachedCommand command);
}

internal sealed class MemcachedClient(MemcachedSpec spec, MemcachedDialer dialer, SidecarContext context)
    : IMemcached,
        IAsyncDisposable
{
    private readonly MemcachedServer[] servers =
    [
        .. spec.Servers.Select(address => new MemcachedServer(address, dialer, spec.Timeout.Value, context)),
    ];
    private readonly HashRing ring = new([.. spec.Servers.Select(address => address.ToString())]);

    public static MemcachedClient For(
        MemcachedSpec spec,
        SecretLookup secrets,
        ComponentCache parts,
        SidecarContext context
    ) =>
        parts.Get([spec, ComponentCache.Contents(spec.SecretUses(""), secrets)], () =>
            new MemcachedClient(spec, new MemcachedDialer(spec, secrets, context.Clock), context)
        );

    public Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
    {
        foreach (var position in ring.ServersFor(command.Key!))
        {
            if (!servers[position].IsMarkedDown)
            {
                return servers[position].SendAsync(command);
            }
        }

        return Task.FromResult<MemcachedResponse?>(null);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var server in servers)
        {
            await server.DisposeAsync();
        }
    }
}
