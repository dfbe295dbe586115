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
        "While memcached does not answer: Local counts in each pod, Allow lets all through, and Deny answers 503."
    )]
    public StoreFailure OnFailure { get; set; }
}

public sealed record CounterMemcachedSpec : MemcachedSpec
{
    [Description(
        "Swift means that these are Swift's own memcache_servers, spelled the same: `swift` then shares its proxies' counters."
    )]
    public StoreLayout Layout { get; set; }
}
