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

/// <summary>
/// A resource as the sidecars of one namespace get it. This class alone decides what may leave the resource's own
/// namespace.
/// </summary>
internal sealed class RenderedConfig(KubeObject resource, ISpec spec, string targetNamespace)
{
    /// <summary>The uses of Secrets whose values are included.</summary>
    public IEnumerable<SecretUse> Uses => spec.SecretUses().Where(use => !IsWithheld(use));

    private bool IsShared => targetNamespace != resource.Key.Namespace;

    // An auth config keeps its name, by which pods refer to it. A shared policy gets a name in each namespace, because
    // sidecars key their counters by it and namespaces must not share counters.
    private ObjectKey Key =>
        IsShared && spec is RateLimitPolicySpec
            ? new(targetNamespace, RenderedNames.SharedPolicy(resource.Key.Name))
            : resource.Key;

    /// <summary>
    /// The resource with its spec as written. No defaults are filled in, so that an older sidecar can read a newer
    /// operator's output.
    /// </summary>
    public JsonObject Manifest()
    {
        var json = resource.Json["spec"]!.DeepClone().AsObject();
        json.Remove("namespaceSelector");
        json.Remove("shareCredentials");
        foreach (var use in spec.SecretUses().Where(IsWithheld))
        {
            RemoveField(json, use.Needer);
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
            items.Add(SecretItem(name, secrets(name)!));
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

    // Holds only what sidecars read, so that a new condition or API version does not make every pod reload.
    private static JsonObject MirrorItem(KubeObject mirror)
    {
        var full = StatusWriter.StatusOf<ServiceCatalogMirrorStatus>(mirror);
        var reduced = new ServiceCatalogMirrorStatus
        {
            ProjectId = full.ProjectId,
            Services = [.. full.Services.Select(Reduced)],
        };
        var status = JsonSerializer.SerializeToNode(reduced, ResourceJson.Default.ServiceCatalogMirrorStatus)!;
        status.AsObject().Remove("conditions");

        var mirrorSpec = mirror.Json["spec"]!.DeepClone();
        var item = Item(
            ResourceKind.ApiVersion,
            ResourceKind.ServiceCatalogMirror.Kind,
            mirror.Key,
            "spec",
            mirrorSpec
        );
        item["status"] = status;
        return item;
    }

    private static MirroredService Reduced(MirroredService service)
    {
        var endpoints = service.Endpoints.Select(endpoint => endpoint with { Versions = null, DiscoveryError = null });
        return service with { OfficialType = null, Endpoints = [.. endpoints] };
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
    private static void RemoveField(JsonNode spec, string field)
    {
        var steps = field.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries);
        var parent = (JsonNode?)spec;
        foreach (var step in steps[1..^1])
        {
            parent = parent is JsonArray list ? list[int.Parse(step, CultureInfo.InvariantCulture)] : parent?[step];
        }

        parent?.AsObject().Remove(steps[^1]);
    }

    private JsonObject SecretItem(string name, SecretData secret)
    {
        var data = new JsonObject();
        foreach (var (key, value) in secret.Values)
        {
            var uses = spec.SecretUses().Where(use => use.Name == name && ReadsKey(use, key)).ToList();

            // This also leaves out a key that nothing uses.
            if (uses.All(IsWithheld))
            {
                continue;
            }

            var isDerived = IsShared && uses.Any(use => use.Sharing == SecretSharing.Derived);
            data[key] = Convert.ToBase64String(isDerived ? DeriveForNamespace(value) : value);
        }

        return Item("v1", "Secret", Key with { Name = name }, "data", data);

        static bool ReadsKey(SecretUse use, string key) => use.Keys is null || use.Keys.Contains(key);
    }

    private JsonObject FeedItem(RevocationFeedAccess feed)
    {
        var key = Key with { Name = RevocationFeedAccess.SecretName };
        var values = feed.ToValues().Select(value => KeyValuePair.Create(value.Key, (JsonNode?)value.Value));
        return Item("v1", "Secret", key, "stringData", new JsonObject(values));
    }

    private bool IsWithheld(SecretUse use) =>
        IsShared && use.Sharing == SecretSharing.Credential && !spec.ShareCredentials;

    // The result is hex, because a reader may take the key as text.
    private byte[] DeriveForNamespace(byte[] key)
    {
        var derived = HMACSHA256.HashData(key, Encoding.UTF8.GetBytes($"lintel.dev/namespace/{targetNamespace}"));
        return Encoding.ASCII.GetBytes(Convert.ToHexStringLower(derived));
    }
}
