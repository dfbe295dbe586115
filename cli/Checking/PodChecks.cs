using System.Collections.Concurrent;
using Lintel.Cli.Cluster;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Sidecar.Configuration;

namespace Lintel.Cli.Checking;

/// <summary>Whether each pod that asks for Lintel has a current sidecar with the current configuration.</summary>
/// <param name="image">The image that new pods get; null when that is not known.</param>
internal sealed class PodChecks(Kubectl kubectl, string? image)
{
    private const string Recreate = "recreate it, as with kubectl rollout restart";

    private readonly ConcurrentDictionary<string, Lazy<Task<string>>> revisions = new();

    public async Task<IEnumerable<Finding>> RunAsync()
    {
        var pods = (await kubectl.GetAsync("pods")).FindAll(pod => !pod.IsBeingDeleted && pod.Json["status"].Text("phase") is not ("Succeeded" or "Failed"));
        var (optedIn, findings) = (await OptedInNamespacesAsync(), new ConcurrentBag<Finding>(await RefusedPodsAsync()));
        foreach (var pod in pods.Where(pod => GuardedPod.Of(pod) is null && new PodView(pod.Json).IsOptedIn(optedIn.Contains(pod.Key.Namespace))))
            findings.Add(new(Level.Error, $"pod {pod.Key}", "it is opted in but has no sidecar, so nothing guards it: it is older than the install or the opt-in", Recreate));

        var guarded = pods.Select(GuardedPod.Of).OfType<GuardedPod>().ToList();
        await Parallel.ForEachAsync(guarded, new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (pod, _) =>
        {
            if (await CheckAsync(pod) is { } finding)
                findings.Add(finding);
        });
        return findings.OrderBy(finding => finding.Subject, StringComparer.Ordinal).DefaultIfEmpty(guarded.Count > 0
            ? new(Level.Ok, "pods", $"{guarded.Count} guarded, and all are current")
            : new(Level.Warning, "pods", "none is guarded here", $"annotate a pod template with {PodMarks.Inject}: \"true\", or pass -n or -A"));
    }

    private async Task<HashSet<string>> OptedInNamespacesAsync()
    {
        try
        {
            return [.. (await kubectl.GetAsync("namespaces", selector: $"{PodMarks.NamespaceOptIn}=enabled")).Select(space => space.Key.Name)];
        }
        catch (KubectlException)
        {
            return [];
        }
    }

    // A refused pod never exists, so its ReplicaSet is the only place that tells.
    private async Task<IEnumerable<Finding>> RefusedPodsAsync() =>
        from set in await kubectl.GetAsync("replicasets")
        from condition in set.Json["status"].Items("conditions")
        where condition.Text("type") == "ReplicaFailure" && condition.Text("message").Contains("lintel.dev")
        select new Finding(Level.Error, $"replicaset {set.Key}", condition.Text("message"), "do as it says; the pods are then created by themselves");

    private async Task<Finding?> CheckAsync(GuardedPod pod)
    {
        var (subject, prefix) = ($"pod {pod.Pod.Key}", $"kubectl -n {pod.Pod.Key.Namespace}");
        if (!pod.IsRunning)
            return new(Level.Warning, subject, "it has not started; it waits for as long as its auth config is not ready", $"{prefix} describe pod {pod.Pod.Key.Name}");
        try
        {
            var metrics = await pod.MetricsAsync(kubectl);
            if (metrics.GetValueOrDefault("lintel_config_stale") > 0)
                return new(Level.Error, subject, "its sidecar refused the latest configuration, and runs an old one", $"see why: {prefix} logs {pod.Pod.Key.Name} -c lintel");
            var revision = revisions.GetOrAdd($"{pod.Pod.Key.Namespace} {pod.AuthConfig}", _ => new(async () => Revision.Of(await pod.ConfigurationAsync(kubectl))));
            if (!metrics.ContainsKey($"lintel_config_info{{revision=\"{await revision.Value}\"}}"))
                return new(Level.Warning, subject, "its sidecar runs an old configuration", $"a change takes a few seconds to arrive; if this stays, {Recreate}");
        }
        catch (KubectlException e)
        {
            return new(Level.Warning, subject, $"its configuration was not checked: {e.Message}", $"see whether its sidecar runs: {prefix} logs {pod.Pod.Key.Name} -c lintel");
        }

        return image is not null && pod.Sidecar.Text("image") != image
            ? new(Level.Warning, subject, $"it runs an old sidecar, {pod.Sidecar.Text("image")}, where new pods get {image}", Recreate)
            : null;
    }
}
