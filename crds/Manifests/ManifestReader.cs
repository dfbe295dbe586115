using System.Text.Json.Nodes;

namespace Lintel.Crds.Manifests;

/// <summary>Reads manifests as kubectl does: YAML or JSON, several documents, and lists.</summary>
public static class ManifestReader
{
    /// <summary>The files that a path stands for: itself, or a folder's manifests in name order.</summary>
    public static IEnumerable<string> FilesOf(string path) =>
        Directory.Exists(path)
            ? Directory.EnumerateFiles(path).Where(IsManifestFile).Order(StringComparer.Ordinal)
            : [path];

    /// <summary>Every object in the text, with each List expanded into its items.</summary>
    /// <exception cref="ManifestException">
    /// The text is not YAML, or holds something other than Kubernetes objects.
    /// </exception>
    public static IReadOnlyList<Manifest> Read(string text, string file) =>
        [.. YamlReader.Read(text, file).SelectMany(document => ObjectsOf(document, file))];

    /// <summary>The objects in one document. They are the document's own nodes, not copies.</summary>
    public static IEnumerable<Manifest> ObjectsOf(YamlDocument document, string file) =>
        Flatten(document.Root, new Origin(file, document.Lines, ""));

    private static bool IsManifestFile(string file) =>
        !Path.GetFileName(file).StartsWith('.')
        && Path.GetExtension(file).ToLowerInvariant() is ".yaml" or ".yml" or ".json";

    private static IEnumerable<Manifest> Flatten(JsonNode? node, Origin origin)
    {
        var manifest = node is JsonObject json ? new Manifest(json, origin) : null;
        if (manifest is null || manifest.Kind == "" || manifest.ApiVersion == "")
        {
            throw new ManifestException($"{origin.PlaceOf("")}: not a Kubernetes object; it needs apiVersion and kind");
        }

        if (!manifest.Kind.EndsWith("List", StringComparison.Ordinal) || manifest.Json["items"] is not JsonArray items)
        {
            return [manifest];
        }

        Origin OriginOfItem(int index) => origin with { Prefix = $"{origin.Prefix}.items[{index}]" };
        return items.SelectMany((item, index) => Flatten(item, OriginOfItem(index)));
    }
}
