using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Cluster;

/// <summary>A pod that has the sidecar, as the plugin sees it from outside.</summary>
internal sealed record GuardedPod(KubeObject Pod, JsonObject Sidecar)
{
    /// <summary>Its Deployment or other controller, or else itself.</summary>
    public string Workload =>
        Pod.Json["metadata"].Items("ownerReferences").FirstOrDefault() switch
        {
            null => $"pod/{Pod.Key.Name}",
            var owner when Pod.Labels.TryGetValue("pod-template-hash", out var hash) =>
                $"deployment/{owner.Text("name").Replace($"-{hash}", "")}",
            var owner => $"{owner.Text("kind").ToLowerInvariant()}/{owner.Text("name")}",
        };

    public bool IsRunning => !Pod.IsBeingDeleted && Pod.Json["status"].Text("phase") == "Running";

    /// <summary>What keeps one of Lintel's containers from running, such as a crash or a missing image.</summary>
    public string? Failure =>
        (
            from list in (string[])["initContainerStatuses", "containerStatuses"]
            from container in Pod.Json["status"].Items(list)
            let reason = container["state"]?["waiting"].Text("reason")
            where
                SidecarParts.IsContainer(container)
                && reason is not (null or "" or "ContainerCreating" or "PodInitializing")
            select $"its container {container.Text("name")} is in {reason}"
        ).FirstOrDefault();

    public string? AuthConfig =>
        (Sidecar["args"] as JsonArray ?? [])
            .Select(word => $"{word}")
            .SkipWhile(word => word != "--auth-config")
            .ElementAtOrDefault(1);

    public static GuardedPod? Of(KubeObject pod) =>
        pod.Labels.ContainsKey(PodMarks.Injected)
        && new PodView(pod.Json).AllContainers.FirstOrDefault(SidecarParts.IsSidecar) is { } sidecar
            ? new(pod, sidecar)
            : null;

    /// <summary>What the operator has written for it to mount.</summary>
    public async Task<List<Manifest>> ConfigurationAsync(Kubectl kubectl)
    {
        var names = Pod.Json["spec"]
            .Items("volumes")
            .Where(volume => volume.Text("name") is SidecarParts.AuthVolume or SidecarParts.PoliciesVolume);
        var secrets = await Task.WhenAll(
            names.Select(volume =>
                kubectl.In(Pod.Key.Namespace).GetAsync("secrets", volume["secret"].Text("secretName"))
            )
        );
        return
        [
            .. secrets
                .SelectMany(found => found)
                .SelectMany(secret => SecretData.From(new Manifest(secret.Json)).Values)
                .SelectMany(file => ManifestReader.Read(Encoding.UTF8.GetString(file.Value), file.Key)),
        ];
    }

    /// <summary>Its metrics by series, fetched through the API server.</summary>
    public async Task<Dictionary<string, double>> MetricsAsync(Kubectl kubectl) =>
        (
            await kubectl.RawAsync(
                $"/api/v1/namespaces/{Pod.Key.Namespace}/pods/{Pod.Key.Name}:{SidecarPorts.Admin}/proxy/metrics"
            )
        )
            .Split('\n')
            .Where(line => line.StartsWith("lintel_", StringComparison.Ordinal) && line.Contains(' '))
            .Select(line => (Series: line[..line.LastIndexOf(' ')], Value: line[line.LastIndexOf(' ')..]))
            .DistinctBy(sample => sample.Series)
            .ToDictionary(
                sample => sample.Series,
                sample => double.TryParse(sample.Value, CultureInfo.InvariantCulture, out var value) ? value : 0
            );
}
