using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Crds.Manifests;

/// <summary>
/// How a sidecar reaches the operator's feed of revocations. It travels beside the auth config as one more Secret, which a sidecar
/// that does not know of it passes over.
/// </summary>
/// <remarks>Not a record, so that printing one cannot print the key.</remarks>
public sealed class RevocationFeedAccess
{
    /// <summary>No Secret in a cluster can have two dots in a row in its name.</summary>
    public const string SecretName = "lintel..revocation-feed";

    /// <summary>An address and no name, so that it holds under any DNS policy of the pod.</summary>
    public required IPEndPoint Address { get; init; }

    /// <summary>The name in the operator's certificate.</summary>
    public required string ServerName { get; init; }

    /// <summary>The operator's certificates, in PEM.</summary>
    public required string Authorities { get; init; }

    /// <summary>A bearer token that opens this one feed.</summary>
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
        Pem.Trusting(access.Authorities);
        var isUsable =
            Uri.CheckHostName(access.ServerName) == UriHostNameType.Dns && access.Key.All(char.IsAsciiLetterOrDigit);
        return isUsable
            ? access
            : throw new FormatException("server-name must be a DNS name, and key letters and digits");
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
