using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Injection;

/// <summary>Reads a pod, or a pod template, as its author wrote it: Lintel's own containers are not among the app's.</summary>
internal sealed class PodView(JsonObject json)
{
    public JsonNode? Spec => json["spec"];

    public Dictionary<string, string> Annotations { get; } = json["metadata"].Map("annotations");

    public Dictionary<string, string> Labels { get; } = json["metadata"].Map("labels");

    public IEnumerable<JsonObject> AllContainers => Spec.Items("containers").Concat(Spec.Items("initContainers"));

    /// <summary>The app's containers that run for the pod's whole life, its own native sidecars included.</summary>
    public IEnumerable<JsonObject> AppContainers => Placed.Select(placed => placed.Container);

    /// <summary>The pod's own volumes that the sidecar is to mount, such as a projected token for its login.</summary>
    public IEnumerable<string> SidecarMounts =>
        Annotations
            .GetValueOrDefault(PodMarks.Mounts, "")
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Distinct();

    public IEnumerable<AppCheck> Checks
    {
        get
        {
            var arguments = (AllContainers.FirstOrDefault(SidecarParts.IsSidecar)?["args"] as JsonArray ?? [])
                .Select(word => $"{word}")
                .ToArray();
            var earlier = arguments
                .Zip(arguments.Skip(1))
                .Where(pair => pair.First == AppCheck.Flag)
                .Select(pair => pair.Second.Split('=', 2))
                .DistinctBy(parts => parts[0])
                .ToDictionary(parts => parts[0], parts => parts[^1]);
            return Placed.SelectMany(placed => AppCheck.Of(placed.Container, placed.Pointer, earlier));
        }
    }

    public IEnumerable<(string Name, int Number)> TcpPorts =>
        from container in AppContainers
        from port in container.Items("ports")
        where port.Text("protocol") is "" or "TCP"
        select (port.Text("name"), (int?)port["containerPort"] ?? 0);

    private IEnumerable<(string Pointer, JsonObject Container)> Placed =>
        from list in (string[])["containers", "initContainers"]
        from entry in Spec.Items(list).Index()
        where
            (list == "containers" || entry.Item.Text("restartPolicy") == "Always")
            && !SidecarParts.IsContainer(entry.Item)
        select ($"/spec/{list}/{entry.Index}", entry.Item);

    /// <summary>The ways in which a probe can name a port.</summary>
    public string[] NamesOf(int port) =>
        [
            $"{port}",
            .. TcpPorts
                .Where(declared => declared.Number == port && declared.Name != "")
                .Select(declared => declared.Name),
        ];

    public bool IsOptedIn(bool byNamespace) => OptInRule.IsOptedIn(this, byNamespace);
}
