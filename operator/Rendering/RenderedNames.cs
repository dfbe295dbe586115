using System.Security.Cryptography;
using System.Text;

namespace Lintel.Operator.Rendering;

/// <summary>The names on which the injector and the controllers agree.</summary>
internal static class RenderedNames
{
    public const string PoliciesSecret = "lintel-policies";
    public const string AuthSecretPrefix = "lintel-auth-";
    private const string SharedAuthSecretPrefix = "lintel-shared-auth-";

    public static string AuthSecret(string authConfig) => AuthSecretPrefix + Fitted(authConfig);

    public static string SharedAuthSecret(string authConfig) => SharedAuthSecretPrefix + Fitted(authConfig);

    public static string CatalogConfigMap(string mirror) => $"lintel-catalog-{Fitted(mirror)}";

    public static string File(string resource) => $"{Fitted(resource)}.json";

    // No resource can have these names: Kubernetes allows neither an underscore nor two dots in a row.
    public static string SharedFile(string resource) => $"shared_{File(resource)}";

    public static string SharedPolicy(string policy) => $"shared..{Fitted(policy)}";

    public static bool IsSecret(string name) =>
        name == PoliciesSecret
        || name.StartsWith(AuthSecretPrefix, StringComparison.Ordinal)
        || name.StartsWith(SharedAuthSecretPrefix, StringComparison.Ordinal);

    // A name may already be as long as Kubernetes allows. A fitted one is longer than any that is kept, so the two never collide.
    private static string Fitted(string name) =>
        name.Length <= 200
            ? name
            : name[..200] + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)), 0, 16);
}
