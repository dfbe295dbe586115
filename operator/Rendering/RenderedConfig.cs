using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>A resource as the sidecars of one namespace get it. This alone decides what may leave the resource's own namespace.</summary>
internal sealed class RenderedConfig(KubeObject resource, ISpec spec, string space)
{
    /// <summary>The Secrets that go along.</summary>
    public IEnumerable<SecretUse> Uses => spec.SecretUses().Where(use => !IsWithheld(use));

    private bool IsShared => space != resource.Key.Namespace;

    /// <summary>With the raw spec and no defaults filled in, so that an older sidecar can read a newer operator's output.</summary>
    public JsonObject Manifest()
    {
        var json = resource.Json["spec"]!.DeepClone().AsObject();
        json.Remove("namespaceSelector");
        json.Remove("shareCredentials");
        foreach (var use in spec.SecretUses().Where(IsWithheld))
        {
            Remove(json, use.Needer);
        }

        return Item(ResourceKind.ApiVersion, resource.Json.Text("kind"), Key, "spec", json);
    }

    /// <summary>The resource and its Secrets as one JSON List.</summary>
    /// <param name="mirror">The mirror that the resource's egress takes its endpoints from.</param>
    public string Render(SecretLookup secrets, KubeObject? mirror = null, RevocationFeedAccess? feed = null)
    {
        var items = new JsonArray(Manifest());
        foreach (var name in Uses.Select(use => use.Name).Distinct())
        {
            var data = new JsonObject();
            foreach (var (key, value) in secrets(name)!.Values)
            {
                var uses = spec.SecretUses()
                    .Where(use => use.Name == name && (use.Keys?.Contains(key) ?? true))
                    .ToList();
                if (uses.All(IsWithheld))
                {
                    continue;
                }

                var derived = IsShared && uses.Any(use => use.Sharing == SecretSharing.Derived);
                data[key] = Convert.ToBase64String(derived ? Derive(value) : value);
            }

            items.Add(Item("v1", "Secret", Key with { Name = name }, "data", data));
        }

        if (mirror is not null)
        {
            items.Add(MirrorItem(mirror));
        }

        if (feed is not null)
        {
            items.Add(FeedItem(feed));
        }

        return new JsonObject
        {
            ["apiVersion"] = "v1",
            ["kind"] = "List",
            ["items"] = items,
        }.ToJsonString();
    }

    // Sidecars find an auth config by the name that the pod gave. They count by a policy's name, which must so differ by namespace.
    private ObjectKey Key =>
        IsShared && spec is RateLimitPolicySpec
            ? new(space, RenderedNames.SharedPolicy(resource.Key.Name))
            : resource.Key;

    // Only what sidecars read, so that a new condition or version does not make every pod reload.
    private static JsonObject MirrorItem(KubeObject mirror)
    {
        var full = StatusWriter.StatusOf<ServiceCatalogMirrorStatus>(mirror);
        var services = full.Services.Select(service =>
            service with
            {
                OfficialType = null,
                Endpoints =
                [
                    .. service.Endpoints.Select(endpoint => endpoint with { Versions = null, DiscoveryError = null }),
                ],
            }
        );
        var status = JsonSerializer
            .SerializeToNode(
                new() { ProjectId = full.ProjectId, Services = [.. services] },
                ResourceJson.Default.ServiceCatalogMirrorStatus
            )!
            .AsObject();
        status.Remove("conditions");
        var item = Item(
            ResourceKind.ApiVersion,
            ResourceKind.ServiceCatalogMirror.Kind,
            mirror.Key,
            "spec",
            mirror.Json["spec"]!.DeepClone()
        );
        item["status"] = status;
        return item;
    }

    private static JsonObject Item(string apiVersion, string kind, ObjectKey key, string field, JsonNode content) =>
        new()
        {
            ["apiVersion"] = apiVersion,
            ["kind"] = kind,
            ["metadata"] = new JsonObject { ["namespace"] = key.Namespace, ["name"] = key.Name },
            [field] = content,
        };

    /// <param name="field">Such as spec.stores[0].secretRef.</param>
    private static void Remove(JsonNode spec, string field)
    {
        var steps = field.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries);
        var parent = steps[1..^1]
            .Aggregate((JsonNode?)spec, (node, step) =>
                node is JsonArray list ? list[int.Parse(step, CultureInfo.InvariantCulture)] : node?[step]
            );
        parent?.AsObject().Remove(steps[^1]);
    }

    private JsonObject FeedItem(RevocationFeedAccess feed)
    {
        var values = feed.ToValues().Select(value => KeyValuePair.Create(value.Key, (JsonNode?)value.Value));
        return Item(
            "v1",
            "Secret",
            Key with
            {
                Name = RevocationFeedAccess.SecretName,
            },
            "stringData",
            new JsonObject(values)
        );
    }

    private bool IsWithheld(SecretUse use) =>
        IsShared && use.Sharing == SecretSharing.Credential && !spec.ShareCredentials;

    // As hex, for a reader that takes the key as text.
    private byte[] Derive(byte[] key) =>
        Encoding.ASCII.GetBytes(
            Convert.ToHexStringLower(HMACSHA256.HashData(key, Encoding.UTF8.GetBytes($"lintel.dev/namespace/{space}")))
        );
}
