using System.Globalization;
using Lintel.Crds.Values;
using Lintel.Keystone;
using Lintel.Operator.Kube;
using static Lintel.Operator.Injection.RefusalReason;

namespace Lintel.Operator.Injection;

/// <summary>Decides about a pod. One that asks for Lintel and cannot be guarded is refused, never let through as it is.</summary>
internal static class InjectionRules
{
    public static Decision Decide(PodView pod, InjectionContext context) =>
        CheckMarks(pod) ?? CheckOptIn(pod, context) ?? CheckSpec(pod, context) ?? CheckNames(pod) ?? Plan(pod, context);

    // Before the opt-in, since the mistake may be in the very annotation that was to opt in.
    private static Refusal? CheckMarks(PodView pod)
    {
        var unknown = pod
            .Annotations.Keys.Except([.. PodMarks.Settable, PodMarks.Revision])
            .FirstOrDefault(key => key.StartsWith(PodMarks.Prefix, StringComparison.Ordinal));
        if (unknown is not null)
        {
            return new(
                UnknownAnnotation,
                $"annotation {unknown} is unknown: {Spelling.Suggest(unknown, PodMarks.Settable)}"
            );
        }

        return CheckChoice("annotation", pod.Annotations, PodMarks.Inject, "true", "false")
            ?? CheckChoice("label", pod.Labels, PodMarks.Inject, "true", "false")
            ?? CheckChoice("annotation", pod.Annotations, PodMarks.Capture, "redirect", "loopback")
            ?? CheckChoice("annotation", pod.Annotations, PodMarks.LogLevel, SidecarSettings.LogLevels)
            ?? CheckChoice("annotation", pod.Annotations, PodMarks.AccessLog, "true", "false")
            ?? CheckChoice("annotation", pod.Annotations, PodMarks.UpstreamReuse, "safe", "always", "never")
            ?? CheckIdleTimeout(pod.Annotations.GetValueOrDefault(PodMarks.IdleTimeout))
            ?? SidecarResources.Check(pod.Annotations);
    }

    private static Refusal? CheckIdleTimeout(string? text)
    {
        try
        {
            var isLongEnough = text is null || Duration.Parse(text).Value >= TimeSpan.FromSeconds(1);
            return isLongEnough
                ? null
                : new(BadValue, $"annotation {PodMarks.IdleTimeout} is \"{text}\": use 1s or more");
        }
        catch (FormatException e)
        {
            return new(BadValue, $"annotation {PodMarks.IdleTimeout}: {e.Message}");
        }
    }

    private static Refusal? CheckChoice(
        string kind,
        Dictionary<string, string> marks,
        string key,
        params string[] choices
    ) =>
        marks.TryGetValue(key, out var value) && !choices.Contains(value)
            ? new(BadValue, $"{kind} {key} is \"{value}\": use {string.Join(" or ", choices)}")
            : null;

    private static Decision? CheckOptIn(PodView pod, InjectionContext context) =>
        OptInRule.Evaluate(pod, context.NamespaceOptedIn) switch
        {
            OptInState.Conflicting => new Refusal(
                BadValue,
                $"the annotation and the label {PodMarks.Inject} disagree: give them the same value"
            ),
            OptInState.OptedOut => new Skip(SkipReason.OptedOut),
            OptInState.NotOptedIn => new Skip(SkipReason.NotOptedIn),
            _ => null,
        };

    private static Refusal? CheckSpec(PodView pod, InjectionContext context)
    {
        if (pod.Spec.Text("hostNetwork") == "true")
        {
            return new(
                HostNetwork,
                "with hostNetwork, capturing the port would redirect the node's own traffic: remove spec.hostNetwork"
            );
        }

        if (
            pod.Spec?["os"].Text("name") == "windows"
            || pod.Spec?["nodeSelector"].Text("kubernetes.io/os") == "windows"
        )
        {
            return new(NotLinux, "the sidecar runs only on Linux: run the pod on a Linux node");
        }

        if (!context.Sidecar.Native && pod.Spec.Text("restartPolicy") is "Never" or "OnFailure")
        {
            return new(
                NeverCompletes,
                "without native sidecars (Kubernetes 1.29) the sidecar would keep this pod from ever completing: "
                    + $"use restartPolicy Always, or set {PodMarks.Inject} to \"false\""
            );
        }

        var clash = pod.TcpPorts.Select(port => port.Number).FirstOrDefault(SidecarPorts.IsReserved);
        return clash == 0 ? null : Clash(clash);
    }

    private static Refusal Clash(int port) =>
        new(PortClash, $"port {port} is one of Lintel's own, 14080 to 14082: move the app off it");

    private static Refusal? CheckNames(PodView pod)
    {
        var mount = pod
            .AllContainers.Where(container => !SidecarParts.IsContainer(container))
            .SelectMany(container => container.Items("volumeMounts"))
            .FirstOrDefault(SidecarParts.IsVolume);

        // In a copy of an injected pod these are Lintel's, and are made anew. Anywhere else they are the author's, and must not be lost.
        var parts = pod
            .AllContainers.Where(SidecarParts.IsContainer)
            .Concat(pod.Spec.Items("volumes").Where(SidecarParts.IsVolume));
        var taken = mount ?? (pod.Labels.ContainsKey(PodMarks.Injected) ? null : parts.FirstOrDefault());
        return taken is null
            ? null
            : new(NameTaken, $"the name {taken.Text("name")} is kept for Lintel's own use: choose another");
    }

    private static Decision Plan(PodView pod, InjectionContext context)
    {
        var authConfig = PodMarks.AuthConfigOf(pod.Annotations, context.Namespace);
        if (authConfig is { } key && !(ObjectName.IsValid(key.Name) && ObjectName.IsValid(key.Namespace)))
        {
            return BadName(pod, PodMarks.AuthConfig, "a KeystoneAuthConfig, as NAME or NAMESPACE/NAME, or none");
        }

        if (pod.Annotations.TryGetValue(PodMarks.TlsSecret, out var secret) && !ObjectName.IsValid(secret))
        {
            return BadName(pod, PodMarks.TlsSecret, "a TLS Secret in the pod's namespace");
        }

        var ownVolumes = pod
            .Spec.Items("volumes")
            .Where(volume => !SidecarParts.IsVolume(volume))
            .Select(volume => volume.Text("name"));
        if (pod.SidecarMounts.Except(ownVolumes).Any())
        {
            return BadName(pod, PodMarks.Mounts, "volumes of the pod, with commas between them");
        }

        if (FindPort(pod) is not { } port)
        {
            return new Refusal(UnknownPort, DescribePorts(pod));
        }

        if (SidecarPorts.IsReserved(port))
        {
            return Clash(port);
        }

        var loopback = pod.Annotations.TryGetValue(PodMarks.Capture, out var asked)
            ? asked == "loopback"
            : context.StrictSecurityLevel is not null;
        var plan = new InjectionPlan(port, authConfig, loopback ? CaptureMode.Loopback : CaptureMode.Redirect);
        Decision accepted = plan with { Warnings = [.. InjectionWarnings.For(pod, plan, context)] };
        return CheckCapture(pod, plan, context) ?? accepted;
    }

    private static Refusal BadName(PodView pod, string mark, string expected) =>
        new(BadValue, $"annotation {mark} is \"{pod.Annotations[mark]}\": name {expected}");

    private static Refusal? CheckCapture(PodView pod, InjectionPlan plan, InjectionContext context)
    {
        // A pod that asks for the stronger mode does not get the weaker one unasked.
        if (plan.Capture == CaptureMode.Redirect && context.StrictSecurityLevel is { } level)
        {
            return new(
                CaptureForbidden,
                $"redirect capture needs NET_ADMIN, which Pod Security {level} forbids: set {PodMarks.Capture} to loopback"
            );
        }

        const string Sysctl = "net.ipv4.ip_unprivileged_port_start";
        var set = pod.Spec?["securityContext"].Items("sysctls").FirstOrDefault(sysctl => sysctl.Text("name") == Sysctl);
        return
            plan.Capture == CaptureMode.Loopback
            && plan.Port < (int.TryParse(set.Text("value"), out var first) ? first : 1024)
            ? new(
                PrivilegedPort,
                $"with loopback capture the unprivileged sidecar must listen on port {plan.Port}: "
                    + $"use a port from 1024 up, or set the sysctl {Sysctl} to 0"
            )
            : null;
    }

    private static int? FindPort(PodView pod)
    {
        var wanted = pod.Annotations.GetValueOrDefault(PodMarks.Port);
        if (ushort.TryParse(wanted, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            return number > 0 ? number : null;
        }

        var candidates = pod.TcpPorts.Where(port => wanted is null || (wanted.Length > 0 && port.Name == wanted));
        return candidates.Select(port => port.Number).Distinct().ToArray() is [> 0 and var only] ? only : null;
    }

    private static string DescribePorts(PodView pod)
    {
        var ports = string.Join(
            ", ",
            pod.TcpPorts.Select(port => port.Name == "" ? $"{port.Number}" : $"{port.Number} ({port.Name})")
        );
        var problem = pod.Annotations.TryGetValue(PodMarks.Port, out var wanted)
            ? $"\"{wanted}\" does not name one port"
            : "it is not clear which port to guard";
        return $"{problem}; the pod's TCP ports are: {(ports.Length > 0 ? ports : "none")}. Set {PodMarks.Port} to a port's name or number";
    }
}
