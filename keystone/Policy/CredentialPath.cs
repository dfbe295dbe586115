using System.Text.Json;

namespace Lintel.Keystone.Policy;

public static class CredentialPath
{
    /// <summary>The values at a dotted path, as Python would print them, or null for a null. A list on the way gives all its items.</summary>
    public static string?[] Find(JsonElement credentials, string path) =>
        [
            .. path.Split('.')
                .Aggregate((IEnumerable<JsonElement>)[credentials], (found, key) =>
                    found.SelectMany(node => Children(node, key))
                )
                .Where(node => node.ValueKind is not (JsonValueKind.Object or JsonValueKind.Array))
                .Select(node => node.ValueKind == JsonValueKind.Null ? null : node.ToString())
                .Distinct(),
        ];

    private static IEnumerable<JsonElement> Children(JsonElement node, string key)
    {
        if (node.ValueKind != JsonValueKind.Object || !node.TryGetProperty(key, out var child))
        {
            return [];
        }

        return child.ValueKind == JsonValueKind.Array ? child.EnumerateArray() : [child];
    }
}
