using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Injection;

/// <summary>A probe or a lifecycle hook of one of the app's containers.</summary>
/// <param name="Pointer">Where its handler is in the pod.</param>
/// <param name="Declared">The handler as its author wrote it, even if an earlier pass has rewritten it.</param>
/// <param name="Route">The admin route that an earlier pass gave it.</param>
internal sealed record AppCheck(
    string Pointer,
    string Container,
    string Kind,
    JsonObject Handler,
    JsonObject Declared,
    string? Route
)
{
    public const string Flag = "--app-check";
    public const string RoutePrefix = "/app/";

    public static readonly string[] Actions = ["httpGet", "tcpSocket", "grpc"];

    private static readonly string[] Probes = ["startupProbe", "readinessProbe", "livenessProbe"];
    private static readonly string[] Hooks = ["postStart", "preStop"];

    /// <summary>The name of its network action; null for exec and the like.</summary>
    public string? Action => Actions.FirstOrDefault(action => Declared[action] is JsonObject);

    /// <param name="earlier">What the pod's sidecar, if it has one, was told to replay, by route.</param>
    public static IEnumerable<AppCheck> Of(JsonObject container, string pointer, Dictionary<string, string> earlier)
    {
        var handlers = Probes
            .Select(kind => (kind, $"{pointer}/{kind}", container[kind]))
            .Concat(Hooks.Select(kind => (kind, $"{pointer}/lifecycle/{kind}", container["lifecycle"]?[kind])));
        foreach (var (kind, at, node) in handlers)
        {
            if (node is not JsonObject handler)
            {
                continue;
            }

            var route = handler["httpGet"].Text("path");
            var declared = earlier.TryGetValue(route, out var text) ? ParseOrNull(text) : null;
            yield return new(
                at,
                container.Text("name"),
                kind,
                handler,
                declared ?? handler,
                declared is null ? null : route
            );
        }
    }

    /// <summary>Whether it calls the guarded port, where it would meet the sidecar. One that names a host calls something else.</summary>
    public bool AimsAt(IEnumerable<string> portNames) =>
        Action is { } action
        && portNames.Contains(Declared[action].Text("port"))
        && Declared[action].Text("host") == ""
        // The kubelet has never run a tcpSocket hook.
        && (action == "httpGet" || !Hooks.Contains(Kind));

    /// <summary>A hook acts on the app, so its route ends in a key that the kubelet knows and other peers do not.</summary>
    public string RouteWith(string hookKey) =>
        Route ?? $"{RoutePrefix}{Container}/{Kind}{(Hooks.Contains(Kind) ? $"/{hookKey}" : "")}";

    /// <summary>The value of the sidecar's flag.</summary>
    public string Describe(string hookKey)
    {
        var replay = new JsonObject { [Action!] = Declared[Action!]!.DeepClone() };
        if (!Hooks.Contains(Kind))
        {
            replay["timeoutSeconds"] = (int?)Handler["timeoutSeconds"] ?? 1;
        }

        // The kubelet would expand $(NAME) in an argument.
        return $"{RouteWith(hookKey)}={replay.ToJsonString().Replace("$", "\\u0024")}";
    }

    private static JsonObject? ParseOrNull(string text)
    {
        try
        {
            return JsonNode.Parse(text) as JsonObject;
        }
        catch (System.Text.Json.JsonException)
        {
            return null;
        }
    }
}
