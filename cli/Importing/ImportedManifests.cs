using System.Text.Json.Nodes;
using Lintel.Crds;

namespace Lintel.Cli.Importing;

/// <summary>The manifests that an import makes, Secrets first.</summary>
internal sealed class ImportedManifests(string name, string? space)
{
    public List<JsonNode> All { get; } = [];

    /// <summary>An object with the fields that have a value; null when none has.</summary>
    public static JsonObject? Fields(params (string Name, JsonNode? Value)[] fields) =>
        fields.Where(field => field.Value is not null).ToList() is { Count: > 0 } set
            ? new(set.Select(field => KeyValuePair.Create(field.Name, field.Value)))
            : null;

    public static JsonArray? List(IEnumerable<string>? items) =>
        items is null ? null : new([.. items.Select(item => (JsonNode)item)]);

    public string SecretName(string purpose) => $"{name}-{purpose}";

    /// <returns>The reference to it.</returns>
    public JsonObject AddSecret(string purpose, IEnumerable<(string Key, string Value)> values)
    {
        Add(
            "v1",
            "Secret",
            SecretName(purpose),
            "stringData",
            new JsonObject(values.Select(value => KeyValuePair.Create(value.Key, (JsonNode?)value.Value)))
        );
        return new() { ["name"] = SecretName(purpose) };
    }

    public void AddResource(ResourceKind kind, JsonObject spec) =>
        Add(ResourceKind.ApiVersion, kind.Kind, name, "spec", spec);

    private void Add(string apiVersion, string kind, string objectName, string field, JsonObject content) =>
        All.Add(
            Fields(
                ("apiVersion", apiVersion),
                ("kind", kind),
                ("metadata", Fields(("name", objectName), ("namespace", space))),
                (field, content)
            )!
        );
}
