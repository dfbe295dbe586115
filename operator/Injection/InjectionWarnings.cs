using Lintel.Operator.Kube;

namespace Lintel.Operator.Injection;

/// <summary>What an injected pod's author may not expect.</summary>
internal static class InjectionWarnings
{
    public static IEnumerable<string> For(PodView pod, InjectionPlan plan, InjectionContext context)
    {
        var port = plan.Port;
        if (plan.Capture == CaptureMode.Loopback && !pod.Annotations.ContainsKey(PodMarks.Capture))
        {
            yield return $"Pod Security {context.StrictSecurityLevel} forbids redirect capture, so Lintel uses loopback: "
                + $"the app must listen on 127.0.0.1:{port} only, and callers inside the pod are not checked";
        }

        foreach (
            var other in pod.TcpPorts.Select(declared => declared.Number).Distinct().Where(number => number != port)
        )
        {
            yield return $"Lintel guards port {port} only: port {other} stays open, so trust no identity header there";
        }

        foreach (var check in pod.Checks)
        {
            var which = $"the {check.Kind} of container {check.Container}";
            if (
                plan is { AuthConfig: not null, Capture: CaptureMode.Redirect }
                && MentionsPort(check.Declared["exec"].Text("command"), port)
            )
            {
                yield return $"{which} seems to call port {port}, which needs a token: list its path under publicRoutes";
            }
            else if (
                check.AimsAt(pod.NamesOf(port))
                && (check.Action == "grpc" || check.Declared["httpGet"].Text("scheme") == "HTTPS")
            )
            {
                yield return $"{which} suggests that port {port} speaks gRPC or TLS: the sidecar forwards plain HTTP/1.1 to it";
            }
        }
    }

    private static bool MentionsPort(string command, int port) =>
        command.Contains($":{port}", StringComparison.Ordinal)
        || (port == 80 && command.Contains("localhost", StringComparison.Ordinal));
}
