using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Injection;

/// <summary>What an injected pod's author may not expect.</summary>
internal static class InjectionWarnings
{
    private static readonly string[] Probes = ["startupProbe", "readinessProbe", "livenessProbe"], Hooks = ["postStart", "preStop"];

    public static IEnumerable<string> For(PodView pod, int port, bool authenticates)
    {
        foreach (var other in pod.TcpPorts.Select(declared => declared.Number).Distinct().Where(number => number != port))
            yield return $"Lintel guards port {port} only: port {other} stays open, so trust no identity header there";

        var names = pod.TcpPorts.Where(declared => declared.Number == port).Select(declared => declared.Name).Append($"{port}").ToArray();
        bool AimsAtApp(JsonNode? action) => action is not null && names.Contains(action.Text("port"));
        foreach (var container in pod.AppContainers)
        {
            var handlers = Probes.Select(name => (name, container[name]))
                .Concat(Hooks.Select(name => (name, container["lifecycle"]?[name])));
            foreach (var (name, handler) in handlers)
            {
                var which = $"the {name} of container {container.Text("name")}";
                if (AimsAtApp(handler?["tcpSocket"]))
                    yield return $"{which} reaches the sidecar, not the app: aim it at another port";
                else if (authenticates && (AimsAtApp(handler?["httpGet"]) || AimsAtApp(handler?["grpc"])))
                    yield return $"{which} brings no token, so the sidecar answers 401: aim it at another port";
                else if (authenticates && handler?["exec"].Text("command").Contains($":{port}", StringComparison.Ordinal) == true)
                    yield return $"{which} seems to call port {port}, which needs a token: aim it at another port";
            }
        }
    }
}
