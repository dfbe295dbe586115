using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Injection;

/// <summary>Builds a JSON Patch of targeted operations, so that whatever else the pod holds is untouched.</summary>
internal sealed class PodPatch(JsonObject pod)
{
    private readonly HashSet<string> made = [];

    public JsonArray Operations { get; } = [];

    /// <summary>Makes <paramref name="wanted"/> the only entries of Lintel's in a list under spec, ahead of the others.</summary>
    public void Place(string list, JsonObject[] wanted, Func<JsonObject, bool> isOurs)
    {
        var present = pod["spec"].Items(list).Index().Where(entry => isOurs(entry.Item)).ToArray();
        if (present.Length == wanted.Length && present.Zip(wanted).All(pair => Covers(pair.First.Item, pair.Second)))
        {
            return;
        }

        foreach (var (index, _) in present.Reverse())
        {
            Remove($"/spec/{list}/{index}");
        }

        Ensure($"/spec/{list}", pod["spec"]?[list], new JsonArray());
        foreach (var (index, entry) in wanted.Index())
        {
            Add($"/spec/{list}/{index}", entry);
        }
    }

    /// <summary>Gives a probe or hook this action in place of the one it has. Its thresholds and periods stay.</summary>
    public void Aim(AppCheck check, string action, JsonNode target)
    {
        if (Covers(check.Handler[action], target))
        {
            return;
        }

        foreach (var old in AppCheck.Actions.Where(check.Handler.ContainsKey))
        {
            Remove($"{check.Pointer}/{old}");
        }

        Add($"{check.Pointer}/{action}", target.DeepClone());
    }

    public void AddPullSecret(string name)
    {
        if (pod["spec"].Items("imagePullSecrets").Any(secret => secret.Text("name") == name))
        {
            return;
        }

        Ensure("/spec/imagePullSecrets", pod["spec"]?["imagePullSecrets"], new JsonArray());
        Add("/spec/imagePullSecrets/-", new JsonObject { ["name"] = name });
    }

    /// <param name="map">"labels" or "annotations".</param>
    public void Mark(string map, string key, string value)
    {
        if (pod["metadata"]?[map].Text(key) == value)
        {
            return;
        }

        Ensure("/metadata", pod["metadata"], new JsonObject());
        Ensure($"/metadata/{map}", pod["metadata"]?[map], new JsonObject());
        Add($"/metadata/{map}/{key.Replace("~", "~0").Replace("/", "~1")}", value);
    }

    // Between two passes the API server fills in defaults, respells quantities and appends mounts. None of that is a difference.
    private static bool Covers(JsonNode? actual, JsonNode? wanted) =>
        (actual, wanted) switch
        {
            (JsonObject has, JsonObject wants) => wants.All(field =>
                field.Key == "resources" || Covers(has[field.Key], field.Value)
            ),
            (JsonArray has, JsonArray wants) when wants is [JsonObject, ..] => has.Count >= wants.Count
                && has.Zip(wants).All(pair => Covers(pair.First, pair.Second)),
            _ => JsonNode.DeepEquals(actual, wanted),
        };

    private void Ensure(string path, JsonNode? present, JsonNode empty)
    {
        if (present is null && made.Add(path))
        {
            Add(path, empty);
        }
    }

    private void Remove(string path) => Operations.Add(new JsonObject { ["op"] = "remove", ["path"] = path });

    private void Add(string path, JsonNode? value) =>
        Operations.Add(
            new JsonObject
            {
                ["op"] = "add",
                ["path"] = path,
                ["value"] = value,
            }
        );
}
