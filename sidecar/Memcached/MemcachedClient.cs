using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.Memcached;

/// <summary>Sends each command to the first of its key's servers on the hash ring that is not marked down.</summary>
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
        ComponentCache components,
        SidecarContext context
    )
    {
        var secretContents = ComponentCache.Contents(spec.SecretUses(""), secrets);
        return components.Get([spec, secretContents], () =>
            new MemcachedClient(spec, new MemcachedDialer(spec, secrets, context.Clock), context)
        );
    }

    public Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
    {
        foreach (var index in ring.ServersFor(command.Key!))
        {
            var server = servers[index];
            if (!server.IsMarkedDown)
            {
                return server.SendAsync(command);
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
