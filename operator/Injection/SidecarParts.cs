using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Injection;

/// <summary>The containers and volumes that a pod gains.</summary>
internal sealed class SidecarParts(PodView pod, InjectionPlan plan, SidecarSettings settings)
{
    private const string SidecarName = "lintel", CaptureName = "lintel-capture";
    private const string AuthVolume = "lintel-auth", PoliciesVolume = "lintel-policies", PodVolume = "lintel-pod";
    private const string Program = "/usr/local/bin/lintel-sidecar", UpstreamSource = "127.76.73.78";
    private const int InboundPort = 14080, AdminPort = 14081, EgressPort = 14082;

    public JsonObject[] InitContainers => settings.Native ? [Capture(), Sidecar()] : [Capture()];

    public JsonObject[] Containers => settings.Native ? [] : [Sidecar()];

    public JsonObject[] Volumes =>
    [
        // Not optional: the pod waits for it, and keeps its files should the Secret be deleted.
        .. plan.AuthConfig is { } auth
            ? [Json(new { name = AuthVolume, secret = new { secretName = RenderedNames.AuthSecret(auth.Name) } })]
            : Array.Empty<JsonObject>(),
        Json(new { name = PoliciesVolume, secret = new { secretName = RenderedNames.PoliciesSecret, optional = true } }),
        Json(new
        {
            name = PodVolume,
            downwardAPI = new { items = new[] { new { path = "labels", fieldRef = new { fieldPath = "metadata.labels" } } } },
        }),
    ];

    public static bool IsContainer(JsonObject container) => container.Text("name") is SidecarName or CaptureName;

    public static bool IsVolume(JsonObject volume) => volume.Text("name") is AuthVolume or PoliciesVolume or PodVolume;

    public static bool IsReserved(int port) => port is >= InboundPort and <= EgressPort;

    private static JsonObject Json(object value) => JsonSerializer.SerializeToNode(value)!.AsObject();

    private static string MountPath(string volume) => $"/etc/lintel/{volume["lintel-".Length..]}";

    private static JsonObject Probe(string path, int periodSeconds, int failureThreshold) =>
        Json(new { httpGet = new { path, port = AdminPort }, periodSeconds, timeoutSeconds = 3, failureThreshold });

    private JsonObject Container(string name, string[] args, object securityContext) => Json(new
    {
        name,
        image = settings.Image,
        imagePullPolicy = settings.PullPolicy,
        command = new[] { Program },
        args,
        resources = settings.Resources,
        terminationMessagePolicy = "FallbackToLogsOnError",
        securityContext,
    });

    private JsonObject Capture() => Container(
        CaptureName,
        ["capture", "--port", $"{plan.Port}", "--to", $"{InboundPort}", "--source", UpstreamSource],
        new
        {
            runAsUser = 0,
            runAsNonRoot = false,
            allowPrivilegeEscalation = false,
            readOnlyRootFilesystem = true,
            capabilities = new { drop = (string[])["ALL"], add = (string[])["NET_ADMIN", "NET_RAW"] },
            seccompProfile = new { type = "RuntimeDefault" },
        });

    private JsonObject Sidecar()
    {
        var sidecar = Container(SidecarName, Arguments(), new
        {
            runAsNonRoot = true,
            allowPrivilegeEscalation = false,
            readOnlyRootFilesystem = true,
            capabilities = new { drop = (string[])["ALL"] },
            seccompProfile = new { type = "RuntimeDefault" },
        });

        // The image or the platform picks the user, unless the pod would hand root down.
        if (pod.Spec?["securityContext"].Text("runAsUser") == "0")
            sidecar["securityContext"]!["runAsUser"] = 65532;
        sidecar["ports"] = new JsonArray(Json(new { name = "lintel-admin", containerPort = AdminPort, protocol = "TCP" }));
        var volumes = Volumes.Select(volume => volume.Text("name"));
        sidecar["volumeMounts"] = new JsonArray(
            [.. volumes.Select(name => Json(new { name, mountPath = MountPath(name), readOnly = true }))]);
        sidecar["readinessProbe"] = Probe("/readyz", periodSeconds: 2, failureThreshold: 3);
        sidecar["livenessProbe"] = Probe("/healthz", periodSeconds: 10, failureThreshold: 6);

        // Either way the kubelet holds the app back until the sidecar is ready.
        if (settings.Native)
        {
            sidecar["restartPolicy"] = "Always";
            sidecar["startupProbe"] = Probe("/readyz", periodSeconds: 1, failureThreshold: 300);
        }
        else
        {
            string[] command = [Program, "wait", "--admin", $"127.0.0.1:{AdminPort}"];
            sidecar["lifecycle"] = Json(new { postStart = new { exec = new { command } } });
        }

        return sidecar;
    }

    private string[] Arguments()
    {
        var grace = (long?)pod.Spec?["terminationGracePeriodSeconds"] ?? 30;
        var delay = ShutdownDelay(grace);
        return
        [
            .. plan.AuthConfig is null ? Array.Empty<string>() : ["--config", MountPath(AuthVolume)],
            "--config", MountPath(PoliciesVolume),
            "--auth-config", plan.AuthConfig?.Name ?? "none",
            "--pod-labels", $"{MountPath(PodVolume)}/labels",
            "--listen", $"*:{InboundPort}",
            "--admin", $"*:{AdminPort}",
            "--upstream", $"http://127.0.0.1:{plan.Port}",
            "--upstream-source", UpstreamSource,
            "--log-level", plan.LogLevel,
            "--shutdown-delay", $"{delay}s",
            "--drain-timeout", $"{Math.Max(grace - delay, 1)}s",
        ];
    }

    // A native sidecar is stopped after the app. A classic one is stopped with it, and must serve on while Services forget the pod,
    // or through a preStop hook of unknown length.
    private long ShutdownDelay(long grace)
    {
        if (settings.Native)
            return 0;
        var margin = Math.Min(5, grace / 2);
        return pod.AppContainers.Any(container => container["lifecycle"]?["preStop"] is not null) ? grace - margin : margin;
    }
}
