using System.Text.Json.Nodes;

namespace Lintel.Operator.Kube;

/// <summary>
/// An object as the API server sent it. Caches share it between threads, so change only a <see cref="Copy"/>.
/// </summary>
internal sealed class KubeObject(JsonObject json)
{
    public JsonObject Json => json;

    public ObjectKey Key { get; } = new(json["metadata"].Text("namespace"), json["metadata"].Text("name"));

    public string ResourceVersion { get; } = json["metadata"].Text("resourceVersion");

    public string Uid => json["metadata"].Text("uid");

    public long Generation => (long?)json["metadata"]?["generation"] ?? 0;

    public bool IsBeingDeleted => json["metadata"]?["deletionTimestamp"] is not null;

    public Dictionary<string, string> Labels => json["metadata"].Map("labels");

    public Dictionary<string, string> Annotations => json["metadata"].Map("annotations");

    /// <summary>Whether both are the same object with the same spec. Status and metadata may differ.</summary>
    public bool IsSameGenerationAs(KubeObject other) => Uid == other.Uid && Generation == other.Generation;

    public JsonObject Copy() => (JsonObject)json.DeepClone();

    public JsonObject AsOwner() =>
        new()
        {
            ["apiVersion"] = json.Text("apiVersion"),
            ["kind"] = json.Text("kind"),
            ["name"] = Key.Name,
            ["uid"] = Uid,
        };
}
