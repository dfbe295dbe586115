using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;

namespace Lintel.Sidecar.Configuration;

internal static class Revision
{
    private const int Length = 12;

    /// <summary>
    /// A short hash of a set of resources, so that a pod's can be compared with the operator's. It appears in a metric,
    /// so Secrets are left out of it.
    /// </summary>
    public static string Of(IEnumerable<Manifest> manifests)
    {
        var resources = manifests
            .Where(ResourceValidator.IsLintels)
            .Select(manifest => manifest.Json.ToJsonString())
            .Order(StringComparer.Ordinal);
        var digest = Digest.Of(string.Join('\n', resources));
        return digest.ToString()[..Length];
    }
}
