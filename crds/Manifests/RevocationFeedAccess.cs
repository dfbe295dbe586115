using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Crds.Manifests;

/// <summary>
/// How a sidecar reaches the operator's feed of revocations. It is delivered with the auth config as one more Secret,
/// which an older sidecar ignores.
/// </summary>
/// <remarks>Not a record, so that printing one cannot print the key.</remarks>
public sealed class RevocationFeedAccess
{
    /// <summary>It cannot clash with a real Secret, whose name may not have two dots in a row.</summary>
    public const string SecretName = "lintel..revocation-feed";

    /// <summary>An IP address instead of a name, so that it works under any DNS policy of the pod.</summary>
    public required IPEndPoint Address { get; init; }

    /// <summary>The name in the operator's certificate.</summary>
    public required string ServerName { get; init; }

    /// <summary>The operator's certificates, in PEM.</summary>
    public required string Authorities { get; init; }

    /// <summary>A bearer token that is valid for this feed only.</summary>
    public required string Key { get; init; }

    /// <exception cref="FormatException">A value is missing or wrong.</exception>
    public static RevocationFeedAccess Read(SecretData secret)
    {
        var access = new RevocationFeedAccess
        {
            Address = IPEndPoint.Parse(secret.Text("address")),
            ServerName = secret.Text("server-name"),
            Authorities = secret.Text("ca.crt"),
            Key = secret.Text("key"),
        };
        // Called only to check that the certificates are valid PEM.
        Pem.Trusting(access.Authorities);
        var isUsable =
            Uri.CheckHostName(access.ServerName) == UriHostNameType.Dns && access.Key.All(char.IsAsciiLetterOrDigit);
        if (!isUsable)
        {
            throw new FormatException("server-name must be a DNS name, and key must have only letters and digits");
        }

        return access;
    }

    public IReadOnlyDictionary<string, string> ToValues() =>
        new Dictionary<string, string>
        {
            ["address"] = Address.ToString(),
            ["server-name"] = ServerName,
            ["ca.crt"] = Authorities,
            ["key"] = Key,
        };
}
