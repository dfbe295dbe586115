using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Injection;

/// <summary>The containers and volumes that a pod gains.</summary>
internal sealed class SidecarParts(PodView pod, InjectionPlan plan, InjectionContext context)
{
    public const string AuthVolume = "lintel-auth";
    public const string PoliciesVolume = "lintel-policies";
    public const string PodVolume = "lintel-pod";
    public const string TlsVolume = "lintel-tls";
    private const string SidecarName = "lintel";
    private const string CaptureName = "lintel-capture";
    private const string PodMounts = "/etc/lintel/mounts";
    private const string KerberosVolume = "kerberos";

    private readonly SidecarSettings settings = context.Sidecar;

    public JsonObject[] InitContainers =>
        [.. If(plan.Capture == CaptureMode.Redirect, Capture), .. If(settings.Native, Sidecar)];

    public JsonObject[] Containers => If(!settings.Native, Sidecar);

    public JsonObject[] Volumes =>
        [
            // Not optional: the pod waits for it, and keeps its files should the Secret be deleted.
            .. If(plan.AuthConfig is not null, () => SecretVolume(AuthVolume, AuthSecret(plan.AuthConfig!.Value))),
            Json(
                new
                {
                    name = PoliciesVolume,
                    secret = new { secretName = RenderedNames.PoliciesSecret, optional = true },
                }
            ),
            Json(
                new
                {
                    name = PodVolume,
                    downwardAPI = new
                    {
                        items = new[] { new { path = "labels", fieldRef = new { fieldPath = "metadata.labels" } } },
                    },
                }
            ),
            .. If(pod.Annotations.ContainsKey(PodMarks.TlsSecret), () =>
                SecretVolume(TlsVolume, pod.Annotations[PodMarks.TlsSecret])
            ),
        ];

    public static bool IsSidecar(JsonObject container) => container.Text("name") == SidecarName;

    public static bool IsContainer(JsonObject container) => container.Text("name") is SidecarName or CaptureName;

    public static bool IsVolume(JsonObject volume) =>
        volume.Text("name") is AuthVolume or PoliciesVolume or PodVolume or TlsVolume;

    public static string MountPath(string volume) => $"/etc/lintel/{volume["lintel-".Length..]}";

    private static JsonObject Json(object value) => JsonSerializer.SerializeToNode(value)!.AsObject();

    private static JsonObject[] If(bool wanted, Func<JsonObject> part) => wanted ? [part()] : [];

    private static JsonObject SecretVolume(string name, string secretName) =>
        Json(new { name, secret = new { secretName } });

    private static JsonObject Probe(string path, int periodSeconds, int failureThreshold) =>
        Json(
            new
            {
                httpGet = new { path, port = SidecarPorts.Admin },
                periodSeconds,
                timeoutSeconds = 3,
                failureThreshold,
            }
        );

    private string AuthSecret(ObjectKey config) =>
        config.Namespace == context.Namespace
            ? RenderedNames.AuthSecret(config.Name)
            : RenderedNames.SharedAuthSecret(config.Name);

    private JsonObject Container(string name, string[] args, object securityContext) =>
        Json(
            new
            {
                name,
                image = settings.Image,
                imagePullPolicy = settings.PullPolicy,
                command = new[] { SidecarArguments.Program },
                args,
                resources = SidecarResources.For(pod.Annotations, settings.Resources),
                terminationMessagePolicy = "FallbackToLogsOnError",
                securityContext,
            }
        );

    private JsonObject Capture() =>
        Container(
            CaptureName,
            SidecarArguments.Capture(plan),
            new
            {
                runAsUser = 0,
                runAsNonRoot = false,
                allowPrivilegeEscalation = false,
                readOnlyRootFilesystem = true,
                capabilities = new { drop = (string[])["ALL"], add = (string[])["NET_ADMIN", "NET_RAW"] },
                seccompProfile = new { type = "RuntimeDefault" },
            }
        );

    private JsonObject Sidecar()
    {
        var sidecar = Container(
            SidecarName,
            SidecarArguments.Serve(pod, plan, context),
            new
            {
                runAsNonRoot = true,
                allowPrivilegeEscalation = false,
                readOnlyRootFilesystem = true,
                capabilities = new { drop = (string[])["ALL"] },
                seccompProfile = new { type = "RuntimeDefault" },
            }
        );

        // The image or the platform picks the user, unless the pod would hand root down.
        if (pod.Spec?["securityContext"].Text("runAsUser") == "0")
        {
            sidecar["securityContext"]!["runAsUser"] = 65532;
        }

        sidecar["ports"] = new JsonArray(
            Json(
                new
                {
                    name = "lintel-admin",
                    containerPort = SidecarPorts.Admin,
                    protocol = "TCP",
                }
            )
        );
        var mounts = Volumes
            .Select(volume => (Name: volume.Text("name"), Path: MountPath(volume.Text("name"))))
            .Concat(pod.SidecarMounts.Select(name => (Name: name, Path: $"{PodMounts}/{name}")));
        sidecar["volumeMounts"] = new JsonArray([
            .. mounts.Select(mount =>
                Json(
                    new
                    {
                        name = mount.Name,
                        mountPath = mount.Path,
                        readOnly = true,
                    }
                )
            ),
        ]);
        if (pod.SidecarMounts.Contains(KerberosVolume))
        {
            sidecar["env"] = new JsonArray(
                Json(new { name = "KRB5_CONFIG", value = $"{PodMounts}/{KerberosVolume}/krb5.conf" }),
                Json(new { name = "KRB5_CLIENT_KTNAME", value = $"{PodMounts}/{KerberosVolume}/client.keytab" }),
                // The sidecar can write no file.
                Json(new { name = "KRB5CCNAME", value = "MEMORY:lintel" })
            );
        }

        sidecar["readinessProbe"] = Probe("/readyz", periodSeconds: 2, failureThreshold: 3);
        sidecar["livenessProbe"] = Probe("/healthz", periodSeconds: 10, failureThreshold: 6);

        // Either way the kubelet holds the app back until the sidecar is ready.
        if (settings.Native)
        {
            sidecar["restartPolicy"] = "Always";
            sidecar["startupProbe"] = Probe("/readyz", periodSeconds: 1, failureThreshold: 300);
            sidecar["lifecycle"] = Json(new { preStop = new { exec = new { command = SidecarArguments.Drain } } });
        }
        else
        {
            sidecar["lifecycle"] = Json(new { postStart = new { exec = new { command = SidecarArguments.Wait } } });
        }

        return sidecar;
    }
}
