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
    public IEnumerable<JsonObject> AppContainers => Spec.Items("containers")
        .Concat(Spec.Items("initContainers").Where(container => container.Text("restartPolicy") == "Always"))
        .Where(container => !SidecarParts.IsContainer(container));

    public IEnumerable<(string Name, int Number)> TcpPorts =>
        from container in AppContainers
        from port in container.Items("ports")
        where port.Text("protocol") is "" or "TCP"
        select (port.Text("name"), (int?)port["containerPort"] ?? 0);
}
