using System.Text.Json.Nodes;
using static Lintel.Cli.Importing.ImportedManifests;

namespace Lintel.Cli.Importing;

/// <summary>Swift's cache filter, which its rate limits and its token cache both use.</summary>
internal sealed class SwiftCacheImport(Settings options, ImportedManifests made, ImportNotes notes)
{
    private JsonObject? read;

    /// <returns>A memcached spec of the caller's own; null when the filter names no servers.</returns>
    public JsonObject? Spec() => (read ??= Read())?.DeepClone().AsObject();

    private JsonObject? Read()
    {
        if (options.List("memcache_servers") is not { } servers)
        {
            return null;
        }

        var tls =
            options.Flag("tls_enabled") == true
                ? new TlsImport(options, made, notes).Spec(
                    "swift-cache",
                    ["tls_cafile"],
                    ["tls_certfile"],
                    ["tls_keyfile"],
                    null
                ) ?? []
                : null;
        foreach (var setting in options.Remaining)
        {
            notes.LeftOut(setting, MemcachedImport.Unused);
        }

        return Fields(("servers", List(servers.Select(server => MemcachedImport.Server(server, notes)))), ("tls", tls));
    }
}
