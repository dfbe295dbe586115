using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Crds.Resources;
using static Lintel.Cli.Importing.ImportedManifests;

namespace Lintel.Cli.Importing;

/// <summary>keystonemiddleware's memcached options as cache.memcached.</summary>
internal static class MemcachedImport
{
    public const string Unused = "Lintel's memcached client has no use for it with these settings";
    public const string InProcess = "it names a cache inside the Python process; set cache.memcached.servers";

    /// <summary>HOST:PORT from python-memcached's spellings.</summary>
    public static string Server(string text, ImportNotes notes)
    {
        var server = text.Replace("inet6:", "").Replace("inet:", "");
        if (
            server.StartsWith("127.", StringComparison.Ordinal)
            || server.StartsWith("localhost", StringComparison.Ordinal)
        )
        {
            notes.Note($"memcached {server} is on loopback, which in a pod is the pod itself; give its address");
        }

        return server.LastIndexOf(':') > server.LastIndexOf(']') ? server : $"{server}:11211";
    }

    public static JsonObject? Spec(
        Settings options,
        SwiftCacheImport swiftCache,
        TlsImport tls,
        ImportedManifests made,
        ImportNotes notes
    )
    {
        var spec =
            options.List("memcached_servers", "memcache_servers") is { } servers
                ? Connection(options, servers, tls, made, notes)
            : options.Take("cache") is { } named ? swiftCache.Spec() ?? LeaveOut(named, notes)
            : null;
        if (spec is null)
        {
            return null;
        }

        var strategy = options.Take("memcache_security_strategy");
        var protection = Enum.GetNames<CacheProtection>()
            .FirstOrDefault(name => name.Equals(strategy?.Value ?? "None", StringComparison.OrdinalIgnoreCase))
            ?? throw Settings.Bad(strategy!, "None, MAC or ENCRYPT");
        var key =
            protection == "None"
                ? null
                : options.Text("memcache_secret_key")
                    ?? throw Settings.Bad(strategy!, "None, or have memcache_secret_key beside it");
        if (key is null)
        {
            notes.Note(
                "the token cache is unprotected, as it was: whoever can write to memcached can be any user; set cache.memcached.keySecretRef"
            );
        }

        if (key is not null && Encoding.UTF8.GetByteCount(key) < TokenMemcachedSpec.ShortestKey)
        {
            key = RandomNumberGenerator.GetHexString(64);
            notes.Note("memcache_secret_key is too short, so the Secret holds a new random key");
        }

        spec["protection"] = protection;
        if (key is not null)
        {
            spec["keySecretRef"] = made.AddSecret("cache-key", [("key", key)]);
        }

        return spec;
    }

    private static JsonObject? LeaveOut(Setting cache, ImportNotes notes)
    {
        notes.LeftOut(cache, InProcess);
        return null;
    }

    private static JsonObject? Connection(
        Settings options,
        string[] servers,
        TlsImport tls,
        ImportedManifests made,
        ImportNotes notes
    )
    {
        var user = options.Text("memcache_username");
        var password = options.Text("memcache_password");
        return Fields(
            ("servers", List(servers.Select(server => Server(server, notes)))),
            (
                "timeout",
                options.Number("memcache_pool_socket_timeout") is { } seconds
                    ? $"{Math.Clamp(seconds, 0.001, 10)}s"
                    : null
            ),
            (
                "tls",
                options.Flag("memcache_tls_enabled") == true
                    ? tls.Spec(
                        "memcached",
                        ["memcache_tls_cafile"],
                        ["memcache_tls_certfile"],
                        ["memcache_tls_keyfile"],
                        null
                    ) ?? []
                    : null
            ),
            (
                "credentialsSecretRef",
                user is null || password is null
                    ? null
                    : made.AddSecret("memcached-login", [("username", user), ("password", password)])
            )
        );
    }
}
