using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public record MemcachedSpec
{
    public const int MostServers = 64;

    [Description("The servers, as HOST:PORT. Keys are spread over them.")]
    public required IReadOnlyList<HostPort> Servers { get; set; }

    [Description("How long one call to memcached may take.")]
    public Duration Timeout { get; set; } = Duration.Parse("40ms");

    [Description("Connect by TLS; {} trusts the public authorities. Left out: no TLS.")]
    public TlsSpec? Tls { get; set; }

    [Description("A Secret with username and password, for a memcached that runs with --auth-file.")]
    public NameRef? CredentialsSecretRef { get; set; }

    /// <summary>The value of the command by which memcached takes a login.</summary>
    public static byte[] ReadLogin(SecretData secret) =>
        [.. secret.Bytes("username").AsSpan().TrimEnd("\r\n"u8), (byte)' ', .. secret.Bytes("password")];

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
            .. Servers.CheckUnique($"{field}.servers", null, server => server.ToString()),
            .. Timeout.CheckRange($"{field}.timeout", "1ms", "10s"),
            .. Tls?.Check($"{field}.tls") ?? [],
        ];
}
