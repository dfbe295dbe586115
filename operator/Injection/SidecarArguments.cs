using static Lintel.Operator.Injection.SidecarParts;

namespace Lintel.Operator.Injection;

/// <summary>The command lines of lintel-sidecar in a pod.</summary>
internal static class SidecarArguments
{
    public const string Program = "/usr/local/bin/lintel-sidecar";

    // Any address that no mesh proxy uses: Istio's comes from 127.0.0.6.
    private const string Source = "127.76.73.78";

    private static readonly string LocalAdmin = $"127.0.0.1:{SidecarPorts.Admin}";

    public static string[] Wait => [Program, "wait", "--admin", LocalAdmin];

    /// <summary>A native sidecar gets SIGTERM only once the app is gone, so a hook tells it when the pod begins to stop.</summary>
    public static string[] Drain => [Program, "drain", "--admin", LocalAdmin, "--source", Source];

    public static string[] Capture(InjectionPlan plan) =>
        ["capture", "--port", $"{plan.Port}", "--to", $"{SidecarPorts.Inbound}", "--source", Source];

    public static string[] Serve(PodView pod, InjectionPlan plan, InjectionContext context)
    {
        var grace = $"{Math.Clamp((long?)pod.Spec?["terminationGracePeriodSeconds"] ?? 30, 1, 86400 * 30)}s";
        var tls = pod.Annotations.ContainsKey(PodMarks.TlsSecret);
        (string Flag, string? Value)[] flags =
        [
            ("--config", plan.AuthConfig is null ? null : MountPath(AuthVolume)),
            ("--config", MountPath(PoliciesVolume)),
            (
                "--auth-config",
                plan.AuthConfig is not { } auth ? "none"
                : auth.Namespace == context.Namespace ? auth.Name
                : $"{auth}"
            ),
            ("--pod-labels", $"{MountPath(PodVolume)}/labels"),
            ("--listen", plan.Capture == CaptureMode.Redirect ? $"*:{SidecarPorts.Inbound}" : $"external:{plan.Port}"),
            ("--tls-cert", tls ? $"{MountPath(TlsVolume)}/tls.crt" : null),
            ("--tls-key", tls ? $"{MountPath(TlsVolume)}/tls.key" : null),
            ("--admin", $"*:{SidecarPorts.Admin}"),
            ("--egress", plan.AuthConfig is null ? null : $"127.0.0.1:{SidecarPorts.Egress}"),
            ("--upstream", $"http://127.0.0.1:{plan.Port}"),
            ("--upstream-source", Source),
            ("--upstream-reuse", pod.Annotations.GetValueOrDefault(PodMarks.UpstreamReuse)),
            ("--idle-timeout", pod.Annotations.GetValueOrDefault(PodMarks.IdleTimeout)),
            ("--log-level", pod.Annotations.GetValueOrDefault(PodMarks.LogLevel, context.Sidecar.LogLevel)),
            ("--access-log", pod.Annotations.GetValueOrDefault(PodMarks.AccessLog)),
            // A classic sidecar gets SIGTERM together with the app, and must serve for as long as the app does.
            ("--outlive-app", context.Sidecar.Native ? null : grace),
            ("--drain-timeout", grace),
            .. pod
                .Checks.Where(check => check.AimsAt(pod.NamesOf(plan.Port)))
                .Select(check => (AppCheck.Flag, (string?)check.Describe(context.HookKey))),
        ];
        return [.. flags.Where(flag => flag.Value is not null).SelectMany(flag => new[] { flag.Flag, flag.Value! })];
    }
}
