using System.Text;
using System.Text.Json.Nodes;

namespace Lintel.Operator.Kube;

/// <summary>
/// The only way the operator writes a Secret. It recognizes its own Secrets by their type, which cannot be edited or
/// set by accident, and leaves all others alone.
/// </summary>
internal sealed class OwnedSecrets(KubeApi api)
{
    public const string Type = "lintel.dev/managed";

    public static bool IsOurs(KubeObject secret) => secret.Json.Text("type") == Type;

    public static string NameTakenMessage(ObjectKey key) =>
        $"Secret {key} was not made by Lintel, which needs that name; rename or delete it";

    public static Dictionary<string, string> FilesOf(KubeObject? secret)
    {
        var data = secret?.Json.Map("data") ?? [];
        return data.ToDictionary(
            file => file.Key,
            file => Encoding.UTF8.GetString(Convert.FromBase64String(file.Value))
        );
    }

    /// <summary>
    /// Makes the Secret hold exactly <paramref name="files"/>, or deletes it if there are none. Kubernetes deletes it
    /// with the last of its owners. Nothing is written if nothing differs.
    /// </summary>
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
            throw new InvalidOperationException(NameTakenMessage(key));
        }

        if (files.Count == 0)
        {
            return current is null ? Task.CompletedTask : api.DeleteAsync(ApiResource.Secrets, current, cancel);
        }

        var desired = current?.Copy() ?? NewSecret(key);
        SetOwners(desired["metadata"]!.AsObject(), owners);
        desired["data"] = Encode(files);
        if (current is null)
        {
            return api.CreateAsync(ApiResource.Secrets, new KubeObject(desired), cancel);
        }

        if (JsonNode.DeepEquals(current.Json, desired))
        {
            return Task.CompletedTask;
        }

        return api.ReplaceAsync(ApiResource.Secrets, new KubeObject(desired), cancel);
    }

    private static JsonObject NewSecret(ObjectKey key) =>
        new()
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

    private static void SetOwners(JsonObject metadata, IEnumerable<KubeObject> owners)
    {
        var references = new JsonArray([.. owners.Select(owner => owner.AsOwner())]);
        if (references.Count > 0)
        {
            metadata["ownerReferences"] = references;
        }
        else
        {
            // The API server omits an empty list, which would then look like a difference.
            metadata.Remove("ownerReferences");
        }
    }

    private static JsonObject Encode(Dictionary<string, string> files)
    {
        var data = new JsonObject();
        foreach (var (name, text) in files)
        {
            data[name] = Convert.ToBase64String(Encoding.UTF8.GetBytes(text));
        }

        return data;
    }
}
