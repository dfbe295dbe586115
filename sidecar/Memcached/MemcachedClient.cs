using Lintel.Crds.Resources;

namespace Lintel.Sidecar.Memcached;

/// <summary>What Lintel needs of a memcached client.</summary>
internal interface IMemcached
{
    /// <summary>Sends a command to its key's server. Commands for one key are carried out in the order of the calls.</summary>
    /// <returns>Null when no reply came in time. Whether the command took effect is then not known.</returns>
    Task<MemcachedReply?> SendAsync(MemcachedCommand command);
}

internal sealed class MemcachedClient(MemcachedSpec spec, Surroundings around) : IMemcached, IAsyncDisposable
{
    private readonly MemcachedServer[] servers = [.. spec.Servers.Select(address => new MemcachedServer(address, spec.Timeout.Value, around))];
    private readonly HashRing ring = new([.. spec.Servers.Select(address => address.ToString())]);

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
