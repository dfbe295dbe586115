using System.Text.Json.Nodes;
using Lintel.Crds;

namespace Lintel.Cli.Importing;

/// <summary>The manifests that an import generates. A Secret comes before the resource that refers to it.</summary>
internal sealed class ImportedManifests(string name, string? namespaceName)
{
    public List<JsonNode> All { get; } = [];

    /// <summary>A JSON object of the fields that are not null; null if all of them are.</summary>
    public static JsonObject? Fields(params (string Name, JsonNode? Value)[] fields)
    {
        var json = new JsonObject();
        foreach (var field in fields.Where(field => field.Value is not null))
        {
            json.Add(field.Name, field.Value);
        }

        return json.Count > 0 ? json : null;
    }

    public static JsonArray? StringArray(IEnumerable<string>? items) =>
        items is null ? null : new JsonArray([.. items.Select(item => (JsonNode)item)]);

    public string SecretName(string suffix) => $"{name}-{suffix}";

    /// <returns>A reference to the Secret, for a spec's SecretRef field.</returns>
    public JsonObject AddSecret(string suffix, IEnumerable<(string Key, string Value)> entries)
    {
        var secret = NewManifest("v1", "Secret", SecretName(suffix));
        secret["stringData"] = new JsonObject(
            entries.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value))
        );
        All.Add(secret);
        return new JsonObject { ["name"] = SecretName(suffix) };
    }

    public void AddResource(ResourceKind kind, JsonObject spec)
    {
        var resource = NewManifest(ResourceKind.ApiVersion, kind.Kind, name);
        resource["spec"] = spec;
        All.Add(resource);
    }

    private JsonObject NewManifest(string apiVersion, string kind, string objectName) =>
        new()
        {
            ["apiVersion"] = apiVersion,
            ["kind"] = kind,
            ["metadata"] = Fields(("name", objectName), ("namespace", namespaceName)),
        };
}
