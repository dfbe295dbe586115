using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;

namespace Lintel.Cli;

internal static class MissingSecrets
{
    /// <summary>The Secrets that a resource refers to and that are not among the manifests.</summary>
    /// <returns>Each Secret's name, keyed by the field that refers to it.</returns>
    public static Dictionary<string, string> Of(Resource<ISpec> resource)
    {
        var missing = resource.Spec.SecretUses().Where(use => resource.Secrets(use.Name) is null);
        return missing.ToDictionary(use => use.Field, use => use.Name);
    }
}
