using System.Text;
using System.Text.Json.Nodes;

namespace Lintel.Operator.Kube;

/// <summary>
/// The only way the operator writes a Secret. It knows its own by their type, which cannot be edited or set by accident,
/// and leaves every other alone.
/// </summary>
internal sealed class OwnedSecrets(KubeApi api)
{
    public const string Type = "lintel.dev/managed";

    public static bool IsOurs(KubeObject secret) => secret.Json.Text("type") == Type;

    public static string NotOurs(ObjectKey key) =>
        $"Secret {key} was not made by Lintel, which needs that name; rename or delete it";

    public static Dictionary<string, string> FilesOf(KubeObject? secret) =>
        (secret?.Json)
            .Map("data")
            .ToDictionary(file => file.Key, file => Encoding.UTF8.GetString(Convert.FromBase64String(file.Value)));

    /// <summary>Makes the Secret hold just <paramref name="files"/>, and go when its last owner goes. Writes only a difference.</summary>
    /// <param name="current">The Secret as just read, if there is one.</param>
    public Task WriteAsync(
        ObjectKey key,
        KubeObject? current,
        Dictionary<string, string> files,
        IEnumerable<KubeObject> owners,
        CancellationToken cancel
    )
    {
        if (current is not null && !IsOurs(current))
        {
            throw new InvalidOperationException(NotOurs(key));
        }

        if (files.Count == 0)
        {
            return current is null ? Task.CompletedTask : api.DeleteAsync(ApiResource.Secrets, current, cancel);
        }

        var wanted = current?.Copy()
            ?? new JsonObject
            {
                ["apiVersion"] = "v1",
                ["kind"] = "Secret",
                ["type"] = Type,
                ["metadata"] = new JsonObject
                {
                    ["namespace"] = key.Namespace,
                    ["name"] = key.Name,
                    ["labels"] = new JsonObject { ["app.kubernetes.io/managed-by"] = "lintel-operator" },
                },
            };
        wanted["metadata"]!["ownerReferences"] = new JsonArray([.. owners.Select(owner => owner.AsOwner())]);
        if (wanted["metadata"]!["ownerReferences"] is JsonArray { Count: 0 })
        {
            wanted["metadata"]!.AsObject().Remove("ownerReferences");
        }

        wanted["data"] = new JsonObject(
            files.Select(file =>
                KeyValuePair.Create(file.Key, (JsonNode?)Convert.ToBase64String(Encoding.UTF8.GetBytes(file.Value)))
            )
        );
        if (current is null)
        {
            return api.CreateAsync(ApiResource.Secrets, new KubeObject(wanted), cancel);
        }

        return JsonNode.DeepEquals(current.Json, wanted)
            ? Task.CompletedTask
            : api.ReplaceAsync(ApiResource.Secrets, new KubeObject(wanted), cancel);
    }
}
