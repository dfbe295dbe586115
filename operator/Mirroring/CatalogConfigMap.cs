using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Mirroring;

/// <summary>Keeps a mirror's ConfigMap, which goes when the mirror does. It writes only a difference, and never to another's ConfigMap.</summary>
internal sealed class CatalogConfigMap(KubeApi api)
{
    /// <returns>Why it could not be written, if so.</returns>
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
            if (current is not null && !IsOf(mirror, current))
            {
                return new(
                    ReadyReason.NameTaken,
                    $"ConfigMap {key} was not made by Lintel, which needs that name; rename or delete it"
                );
            }

            var wanted = Fill(current?.Copy() ?? Blank(key), mirror, spec, copy);
            if (current is null)
            {
                await api.CreateAsync(ApiResource.ConfigMaps, new(wanted), cancel);
            }
            else if (!JsonNode.DeepEquals(current.Json, wanted))
            {
                await api.ReplaceAsync(ApiResource.ConfigMaps, new(wanted), cancel);
            }

            return null;
        }
        catch (KubeApiException refusal)
            when (refusal.Status is not (HttpStatusCode.Conflict or HttpStatusCode.NotFound))
        {
            return new(
                ReadyReason.WriteRefused,
                $"the API server refused ConfigMap {key.Name} with {(int)refusal.Status}; check quotas and admission policies"
            );
        }
    }

    // By name, so that a mirror that was made anew takes over from its forerunner.
    private static bool IsOf(KubeObject mirror, KubeObject configMap) =>
        configMap
            .Json["metadata"]
            .Items("ownerReferences")
            .Any(owner =>
                owner.Text("kind") == ResourceKind.ServiceCatalogMirror.Kind && owner.Text("name") == mirror.Key.Name
            );

    private static JsonObject Blank(ObjectKey key) =>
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

        // envFrom passes over binaryData. As a variable, a catalog above 128 KiB would keep the app from starting.
        configMap["binaryData"] = new JsonObject
        {
            ["catalog.json"] = Convert.ToBase64String(JsonSerializer.SerializeToUtf8Bytes(file)),
        };
        return configMap;
    }
}
