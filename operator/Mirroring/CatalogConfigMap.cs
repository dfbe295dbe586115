using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Mirroring;

/// <summary>
/// Writes a mirror's ConfigMap, which Kubernetes deletes with the mirror. Nothing is written if nothing differs, and a
/// ConfigMap that is not the mirror's is left alone.
/// </summary>
internal sealed class CatalogConfigMap(KubeApi api)
{
    /// <returns>Why it could not be written, or null on success.</returns>
    public async Task<Readiness?> WriteAsync(
        KubeObject mirror,
        ServiceCatalogMirrorSpec spec,
        ServiceCatalogMirrorStatus copy,
        CancellationToken cancel
    )
    {
        var key = mirror.Key with { Name = RenderedNames.CatalogConfigMap(mirror.Key.Name) };
        try
        {
            var current = await api.FindAsync(ApiResource.ConfigMaps, key, cancel);
            if (current is not null && !IsOwnedBy(current, mirror))
            {
                return new(
                    ReadyReason.NameTaken,
                    $"ConfigMap {key} was not made by Lintel, which needs that name; rename or delete it"
                );
            }

            var desired = Fill(current?.Copy() ?? NewConfigMap(key), mirror, spec, copy);
            if (current is null)
            {
                await api.CreateAsync(ApiResource.ConfigMaps, new(desired), cancel);
            }
            else if (!JsonNode.DeepEquals(current.Json, desired))
            {
                await api.ReplaceAsync(ApiResource.ConfigMaps, new(desired), cancel);
            }

            return null;
        }
        catch (KubeApiException refusal) when (!refusal.IsStaleRead)
        {
            return new(
                ReadyReason.WriteRefused,
                $"the API server refused ConfigMap {key.Name} with {(int)refusal.Status}; "
                    + "check quotas and admission policies"
            );
        }
    }

    // By name and not by UID, so that a recreated mirror takes over its predecessor's ConfigMap.
    private static bool IsOwnedBy(KubeObject configMap, KubeObject mirror)
    {
        var owners = configMap.Json["metadata"].Items("ownerReferences");
        return owners.Any(owner =>
            owner.Text("kind") == ResourceKind.ServiceCatalogMirror.Kind && owner.Text("name") == mirror.Key.Name
        );
    }

    private static JsonObject NewConfigMap(ObjectKey key) =>
        new()
        {
            ["apiVersion"] = "v1",
            ["kind"] = "ConfigMap",
            ["metadata"] = new JsonObject
            {
                ["namespace"] = key.Namespace,
                ["name"] = key.Name,
                ["labels"] = new JsonObject { ["app.kubernetes.io/managed-by"] = "lintel-operator" },
            },
        };

    private static JsonObject Fill(
        JsonObject configMap,
        KubeObject mirror,
        ServiceCatalogMirrorSpec spec,
        ServiceCatalogMirrorStatus copy
    )
    {
        var file = JsonSerializer.SerializeToNode(copy, ResourceJson.Default.ServiceCatalogMirrorStatus)!.AsObject();
        file.Remove("conditions");
        file.Remove("observedGeneration");
        configMap["metadata"]!["ownerReferences"] = new JsonArray(mirror.AsOwner());
        configMap["data"] = JsonSerializer.SerializeToNode(CatalogVariables.Of(copy, spec));

        // The file goes in binaryData, which envFrom ignores. As an environment variable, a catalog above 128 KiB would
        // keep the app from starting.
        configMap["binaryData"] = new JsonObject
        {
            ["catalog.json"] = Convert.ToBase64String(JsonSerializer.SerializeToUtf8Bytes(file)),
        };
        return configMap;
    }
}
