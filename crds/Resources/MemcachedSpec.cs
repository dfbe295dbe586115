using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public record MemcachedSpec
{
    /// <summary>The maximum number of servers.</summary>
    public const int MostServers = 64;

    [Description("The servers, as HOST:PORT. Keys are distributed across them.")]
    public required IReadOnlyList<HostPort> Servers { get; set; }

    [Description("The timeout for one call to memcached.")]
    public Duration Timeout { get; set; } = Duration.Parse("40ms");

    [Description("Connect with TLS. {} trusts the public CAs. If unset, TLS is not used.")]
    public TlsSpec? Tls { get; set; }

    [Description("A Secret with username and password, for a memcached that runs with --auth-file.")]
    public NameRef? CredentialsSecretRef { get; set; }

    /// <summary>The data of memcached's authentication command: the username, a space and the password.</summary>
    /// <remarks>memcached's auth file has one login on each line, so a line break cannot be part of either.</remarks>
    public static byte[] ReadLogin(SecretData secret)
    {
        var username = secret.Bytes("username").AsSpan().TrimEnd("\r\n"u8);
        var password = secret.Bytes("password").AsSpan().TrimEnd("\r\n"u8);
        return [.. username, (byte)' ', .. password];
    }

    public virtual IEnumerable<SecretUse> SecretUses(string field) =>
        [
            .. Tls?.SecretUses($"{field}.tls") ?? [],
            .. SecretUse.Of($"{field}.credentialsSecretRef", CredentialsSecretRef, ["username", "password"], secret =>
                ReadLogin(secret)
            ),
        ];

    internal virtual IEnumerable<Problem> Check(string field) =>
        [
            .. Problem.When(
                Servers.Count is 0 or > MostServers,
                $"{field}.servers",
                $"list between 1 and {MostServers} servers"
            ),
            .. Servers.CheckUnique($"{field}.servers", member: null, server => server.ToString()),
            .. Timeout.CheckRange($"{field}.timeout", "1ms", "10s"),
            .. Tls?.Check($"{field}.tls") ?? [],
        ];
}
