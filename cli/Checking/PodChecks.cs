using System.Collections.Concurrent;
using Lintel.Cli.Cluster;
using Lintel.Crds.Manifests;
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
        var pods = (await kubectl.GetAsync("pods")).FindAll(pod =>
            !pod.IsBeingDeleted && pod.Json["status"].Text("phase") is not ("Succeeded" or "Failed")
        );
        var guarded = pods.Select(GuardedPod.Of).OfType<GuardedPod>().ToList();
        var findings = new ConcurrentBag<Finding>(await RefusedPodsAsync());
        var few = new ParallelOptions { MaxDegreeOfParallelism = 8 };
        await Parallel.ForEachAsync(
            pods.Where(pod => GuardedPod.Of(pod) is null).GroupBy(pod => pod.Key.Namespace),
            few,
            async (space, _) => (await UnguardedAsync(space)).ToList().ForEach(findings.Add)
        );
        await Parallel.ForEachAsync(guarded, few, async (pod, _) =>
        {
            if (await CheckAsync(pod) is { } finding)
            {
                findings.Add(finding);
            }
        });
        var shared = await Task.WhenAll(
            guarded
                .Select(pod => pod.AuthConfig)
                .Distinct()
                .Select(name => name?.Split('/'))
                .Where(parts => parts is [_, _])
                .Select(parts => ResourceChecks.OfSharedAsync(kubectl, parts![0], parts[1]))
        );
        return shared
            .SelectMany(some => some)
            .Concat(
                findings
                    .OrderBy(finding => finding.Subject, StringComparer.Ordinal)
                    .DefaultIfEmpty(
                        guarded.Count > 0
                            ? new(Level.Ok, "pods", $"{guarded.Count} guarded, and all are current")
                            : new(
                                Level.Warning,
                                "pods",
                                "none is guarded here",
                                $"annotate a pod template with {PodMarks.Inject}: \"true\", or pass -n or -A"
                            )
                    )
            );
    }

    private async Task<IEnumerable<Finding>> UnguardedAsync(IGrouping<string, KubeObject> space)
    {
        var byNamespace = false;
        var findings = new List<Finding>();
        try
        {
            byNamespace = (await kubectl.GetAsync("namespaces", space.Key)).Exists(one =>
                one.Labels.GetValueOrDefault(PodMarks.NamespaceOptIn) == "enabled"
            );
        }
        catch (KubectlException e)
        {
            findings.Add(
                new(
                    Level.Warning,
                    $"namespace {space.Key}",
                    $"some pods have no sidecar, and its opt-in was not checked: {e.Message}"
                )
            );
        }

        const string Fault =
            "it is opted in but has no sidecar, so nothing guards it: it is older than the install or the opt-in";
        return findings.Concat(
            space
                .Where(pod => new PodView(pod.Json).IsOptedIn(byNamespace))
                .Select(pod => new Finding(Level.Error, $"pod {pod.Key}", Fault, Recreate))
        );
    }

    // A refused pod never exists, so its ReplicaSet is the only place that tells.
    private async Task<IEnumerable<Finding>> RefusedPodsAsync() =>
        from set in await kubectl.GetAsync("replicasets")
        from condition in set.Json["status"].Items("conditions")
        where condition.Text("type") == "ReplicaFailure" && condition.Text("message").Contains("lintel.dev")
        select new Finding(
            Level.Error,
            $"replicaset {set.Key}",
            condition.Text("message"),
            "do as it says; the pods are then created by themselves"
        );

    private async Task<Finding?> CheckAsync(GuardedPod pod)
    {
        var subject = $"pod {pod.Pod.Key}";
        var prefix = $"kubectl -n {pod.Pod.Key.Namespace}";
        var describe = $"see why: {prefix} describe pod {pod.Pod.Key.Name}";
        var logs = $"see why: {prefix} logs {pod.Pod.Key.Name} -c lintel";
        if (pod.Failure is { } failure)
        {
            return new(Level.Error, subject, failure, describe);
        }

        if (!pod.IsRunning)
        {
            return new(
                Level.Warning,
                subject,
                "it has not started; one cause is an auth config that is not ready",
                describe
            );
        }

        try
        {
            var metrics = await pod.MetricsAsync(kubectl);
            if (metrics.GetValueOrDefault("lintel_config_stale") > 0)
            {
                return new(
                    Level.Error,
                    subject,
                    "its sidecar refused the latest configuration, and runs an old one",
                    logs
                );
            }

            var revision = revisions.GetOrAdd($"{pod.Pod.Key.Namespace} {pod.AuthConfig}", _ =>
                new(async () => Revision.Of(await pod.ConfigurationAsync(kubectl)))
            );
            if (!metrics.ContainsKey($"lintel_config_info{{revision=\"{await revision.Value}\"}}"))
            {
                return new(
                    Level.Warning,
                    subject,
                    "its sidecar runs an old configuration",
                    $"a change takes a few seconds to arrive; if this stays, {Recreate}"
                );
            }

            if (
                metrics.GetValueOrDefault("lintel_revocation_feed_stale") > 0
                || metrics.GetValueOrDefault("lintel_revocation_feed_up", 1) == 0
            )
            {
                return new(
                    Level.Warning,
                    subject,
                    "its revocation feed is stale, so a revoked token may work until cache.ttl ends",
                    logs
                );
            }
        }
        catch (Exception e) when (e is KubectlException or ManifestException)
        {
            return new(Level.Warning, subject, $"its configuration was not checked: {e.Message}", logs);
        }

        return image is not null && pod.Sidecar.Text("image") != image
            ? new(
                Level.Warning,
                subject,
                $"it runs an old sidecar, {pod.Sidecar.Text("image")}, where new pods get {image}",
                Recreate
            )
            : null;
    }
}
