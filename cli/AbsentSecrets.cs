using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;

namespace Lintel.Cli;

internal static class AbsentSecrets
{
    /// <summary>The Secrets that a resource names and that are not among the manifests, by the field that names each.</summary>
    public static Dictionary<string, string> Of(Resource<ISpec> resource) =>
        resource
            .Spec.SecretUses()
            .Where(use => resource.Secrets(use.Name) is null)
            .ToDictionary(use => use.Field, use => use.Name);
}
