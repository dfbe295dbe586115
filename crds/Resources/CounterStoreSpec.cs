using System.ComponentModel;

namespace Lintel.Crds.Resources;

public enum StoreFailure
{
    Local,
    Allow,
    Deny,
}

public enum StoreLayout
{
    Lintel,
    Swift,
}

public sealed record CounterStoreSpec
{
    [Description("The memcached servers that hold the counters.")]
    public required CounterMemcachedSpec Memcached { get; set; }

    [Description(
        "What happens while memcached does not respond: Local counts in each pod, Allow allows every request, "
            + "and Deny responds with 503."
    )]
    public StoreFailure OnFailure { get; set; }
}

public sealed record CounterMemcachedSpec : MemcachedSpec
{
    [Description(
        "Set to Swift if these servers are Swift's own memcache_servers, spelled the same way. "
            + "The limits in `swift` then share their counters with Swift's proxies."
    )]
    public StoreLayout Layout { get; set; }
}
