using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Configuration;

namespace Lintel.Sidecar.Memcached;

/// <summary>What Lintel needs of a memcached client.</summary>
internal interface IMemcached
{
    /// <summary>Sends a command to its key's server. Commands for one key are carried out in the order of the calls.</summary>
    /// <returns>Null when no reply came in time. Whether the command took effect is then not known.</returns>
    Task<MemcachedReply?> SendAsync(MemcachedCommand command);
}

internal sealed class MemcachedClient(MemcachedSpec spec, MemcachedDialer dialer, Surroundings around)
    : IMemcached,
        IAsyncDisposable
{
    private readonly MemcachedServer[] servers =
    [
        .. spec.Servers.Select(address => new MemcachedServer(address, dialer, spec.Timeout.Value, around)),
    ];
    private readonly HashRing ring = new([.. spec.Servers.Select(address => address.ToString())]);

    public static MemcachedClient For(MemcachedSpec spec, SecretLookup secrets, KeptParts parts, Surroundings around) =>
        parts.Get([spec, KeptParts.Contents(spec.SecretUses(""), secrets)], () =>
            new MemcachedClient(spec, new MemcachedDialer(spec, secrets, around.Clock), around)
        );

    public Task<MemcachedReply?> SendAsync(MemcachedCommand command)
    {
        foreach (var position in ring.ServersFor(command.Key!))
        {
            if (!servers[position].IsBenched)
                return servers[position].SendAsync(command);
        }

        return Task.FromResult<MemcachedReply?>(null);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var server in servers)
            await server.DisposeAsync();
    }
}
