using System.Security.Cryptography;
using System.Text;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Rendering;

/// <summary>The names on which the injector and the controllers agree.</summary>
internal static class RenderedNames
{
    public const string PoliciesSecret = "lintel-policies";
    public const string AuthSecretPrefix = "lintel-auth-";
    private const string SharedAuthSecretPrefix = "lintel-shared-auth-";
    private const int MaxUnshortenedLength = 200;
    private const int HashBytes = 16;

    public static string AuthSecret(string authConfig) => AuthSecretPrefix + Shortened(authConfig);

    public static string SharedAuthSecret(string authConfig) => SharedAuthSecretPrefix + Shortened(authConfig);

    /// <summary>The Secret from which the pods of a namespace read an auth config, their own or a shared one.</summary>
    public static string AuthSecretIn(string namespaceName, ObjectKey authConfig) =>
        authConfig.Namespace == namespaceName ? AuthSecret(authConfig.Name) : SharedAuthSecret(authConfig.Name);

    public static string CatalogConfigMap(string mirror) => $"lintel-catalog-{Shortened(mirror)}";

    public static string File(string resource) => $"{Shortened(resource)}.json";

    // No resource can have these names: Kubernetes allows neither an underscore nor two dots in a row.
    public static string SharedFile(string resource) => $"shared_{File(resource)}";

    public static string SharedPolicy(string policy) => $"shared..{Shortened(policy)}";

    public static bool IsSecret(string name) =>
        name == PoliciesSecret
        || name.StartsWith(AuthSecretPrefix, StringComparison.Ordinal)
        || name.StartsWith(SharedAuthSecretPrefix, StringComparison.Ordinal);

    // A name may already be as long as Kubernetes allows, leaving no room for a prefix. A shortened name is longer than
    // any that is left as it is, so the two never collide.
    private static string Shortened(string name)
    {
        if (name.Length <= MaxUnshortenedLength)
        {
            return name;
        }

        var hash = SHA256.HashData(Encoding.UTF8.GetBytes(name));
        return name[..MaxUnshortenedLength] + Convert.ToHexStringLower(hash, 0, HashBytes);
    }
}
