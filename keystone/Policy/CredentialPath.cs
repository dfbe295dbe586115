using System.Text.Json;

namespace Lintel.Keystone.Policy;

public static class CredentialPath
{
    /// <summary>
    /// The values at a dotted path, as Python would print them, or null for a JSON null. Where the path passes through
    /// a list, it continues in every item.
    /// </summary>
    public static string?[] Find(JsonElement credentials, string path)
    {
        IEnumerable<JsonElement> nodes = [credentials];
        foreach (var key in path.Split('.'))
        {
            nodes = nodes.SelectMany(node => Children(node, key));
        }

        return [.. nodes.Where(IsScalar).Select(TextOf).Distinct()];
    }

    private static bool IsScalar(JsonElement node) =>
        node.ValueKind is not (JsonValueKind.Object or JsonValueKind.Array);

    private static string? TextOf(JsonElement scalar) =>
        scalar.ValueKind == JsonValueKind.Null ? null : scalar.ToString();

    private static IEnumerable<JsonElement> Children(JsonElement node, string key)
    {
        if (node.ValueKind != JsonValueKind.Object || !node.TryGetProperty(key, out var child))
        {
            return [];
        }

        return child.ValueKind == JsonValueKind.Array ? child.EnumerateArray() : [child];
    }
}
