using System.Text.Json;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Rendering;

/// <summary>The last good file of a shared resource, in another namespace.</summary>
internal static class SharedCopy
{
    /// <summary>Whether it holds credentials that the resource no longer shares.</summary>
    public static bool MustBeWithdrawn(string copy, KubeObject resource) =>
        IsAuthConfig(resource) && !SharesCredentials(resource) && HoldsCredentials(copy);

    private static bool IsAuthConfig(KubeObject resource) =>
        resource.Json.Text("kind") == ResourceKind.KeystoneAuthConfig.Kind;

    // The field is read as written, so that a mistake elsewhere in the same edit cannot keep the credentials shared.
    private static bool SharesCredentials(KubeObject resource) =>
        resource.Json["spec"]?["shareCredentials"]?.GetValueKind() == JsonValueKind.True;

    private static bool HoldsCredentials(string copy)
    {
        try
        {
            var configs = new ResourceSet(ManifestReader.Read(copy, "copy.json")).All<KeystoneAuthConfigSpec>();
            var uses = configs.SelectMany(config => config.Spec.SecretUses());
            return uses.Any(use => use.Sharing == SecretSharing.Credential);
        }
        catch (ManifestException)
        {
            return true;
        }
    }
}
