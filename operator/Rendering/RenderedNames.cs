using System.Security.Cryptography;
using System.Text;

namespace Lintel.Operator.Rendering;

/// <summary>The names on which the injector and the controllers agree.</summary>
internal static class RenderedNames
{
    public const string PoliciesSecret = "lintel-policies", AuthSecretPrefix = "lintel-auth-";

    public static string AuthSecret(string authConfig) => AuthSecretPrefix + Fitted(authConfig);

    public static string SharedAuthSecret(string authConfig) => "lintel-shared-auth-" + Fitted(authConfig);

    public static string File(string resource) => $"{Fitted(resource)}.json";

    public static bool IsSecret(string name) => name == PoliciesSecret || name.StartsWith(AuthSecretPrefix, StringComparison.Ordinal);

    // A name may already be as long as Kubernetes allows. A fitted one is longer than any that is kept, so the two never collide.
    private static string Fitted(string name) =>
        name.Length <= 200 ? name : name[..200] + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)), 0, 16);
}
