namespace Lintel.Sidecar.Memcached;

/// <summary>What Lintel needs of a memcached client.</summary>
internal interface IMemcached
{
    /// <summary>Sends a command to its key's server. On one connection, commands run in the order of the calls.</summary>
    /// <returns>Null when no response came in time. The command may or may not have taken effect.</returns>
    Task<MemcachedResponse?> SendAsync(MemcachedCommand command);
}
