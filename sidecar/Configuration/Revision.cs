using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;

namespace Lintel.Sidecar.Configuration;

internal static class Revision
{
    /// <summary>Names a set of resources, so that a pod's can be compared with the operator's. It is shown, so Secrets are no part of it.</summary>
    public static string Of(IEnumerable<Manifest> manifests) =>
        Digest
            .Of(
                string.Join(
                    '\n',
                    manifests
                        .Where(ResourceValidator.IsLintels)
                        .Select(manifest => manifest.Json.ToJsonString())
                        .Order(StringComparer.Ordinal)
                )
            )
            .ToString()[..12];
}
