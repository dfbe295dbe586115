using System.Text.Json.Nodes;
using static Lintel.Cli.Importing.ImportedManifests;

namespace Lintel.Cli.Importing;

/// <summary>Imports Swift's cache filter, which both its rate limits and its token cache use.</summary>
internal sealed class SwiftCacheImport(Settings options, ImportedManifests manifests, ImportNotes notes)
{
    /// <summary>The options can be taken only once, and there are two callers.</summary>
    private JsonObject? cachedSpec;

    /// <returns>A memcached spec that the caller may change; null if the filter names no servers.</returns>
    public JsonObject? BuildSpec()
    {
        cachedSpec ??= TakeSpec();
        return cachedSpec?.DeepClone().AsObject();
    }

    private JsonObject? TakeSpec()
    {
        if (options.TakeList("memcache_servers") is not { } servers)
        {
            return null;
        }

        var tlsImport = new TlsImport(options, manifests, notes);
        var tls = tlsImport.BuildSpecIfEnabled("tls_enabled", TlsOptionNames.SwiftCache);
        foreach (var setting in options.Remaining)
        {
            notes.LeftOut(setting, MemcachedImport.UnusedReason);
        }

        return Fields(("servers", MemcachedImport.ConvertServers(servers, notes)), ("tls", tls));
    }
}
