namespace Lintel.Cli.Importing;

/// <summary>The options that name the PEM files for connecting to one server. Each may have several names.</summary>
/// <param name="Server">Goes into the names of the Secrets.</param>
internal sealed record TlsOptionNames(string Server, string[] CaFile, string[] CertFile, string[] KeyFile)
{
    public static readonly TlsOptionNames Keystone = new(
        "keystone",
        ["cafile", "cacert"],
        ["certfile", "cert"],
        ["keyfile", "key"]
    );

    public static readonly TlsOptionNames Memcached = new(
        "memcached",
        ["memcache_tls_cafile"],
        ["memcache_tls_certfile"],
        ["memcache_tls_keyfile"]
    );

    public static readonly TlsOptionNames SwiftCache = new(
        "swift-cache",
        ["tls_cafile"],
        ["tls_certfile"],
        ["tls_keyfile"]
    );
}
