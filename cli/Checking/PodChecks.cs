using System.Collections.Concurrent;
using Lintel.Cli.Cluster;
using Lintel.Crds.Manifests;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Sidecar.Configuration;

namespace Lintel.Cli.Checking;

/// <summary>Checks that each opted-in pod runs the current sidecar with the current configuration.</summary>
/// <param name="currentImage">The sidecar image that new pods get; null when that is not known.</param>
internal sealed class PodChecks(Kubectl kubectl, string? currentImage)
{
    private const string RecreateFix = "recreate the pod, for example with kubectl rollout restart";

    /// <summary>
    /// Pods with the same namespace and auth config mount the same Secrets, which are read only once.
    /// </summary>
    private readonly ConcurrentDictionary<string, Lazy<Task<string>>> revisionCache = new();

    public async Task<List<Finding>> CheckAllAsync()
    {
        var pods = (await kubectl.GetAsync("pods")).FindAll(IsActive);
        var guarded = pods.Select(GuardedPod.From).OfType<GuardedPod>().ToList();
        var unguarded = pods.FindAll(pod => GuardedPod.From(pod) is null);

        var problems = await FindRefusedPodsAsync();
        problems.AddRange(await FindMissingSidecarsAsync(unguarded));
        problems.AddRange(await CheckSidecarsAsync(guarded));

        var findings = await CheckSharedAuthConfigsAsync(guarded);
        findings.AddRange(problems.OrderBy(problem => problem.Subject, StringComparer.Ordinal));
        if (problems.Count == 0)
        {
            findings.Add(Summarize(guarded.Count));
        }

        return findings;
    }

    private static bool IsActive(KubeObject pod) =>
        !pod.IsBeingDeleted && pod.Json["status"].Text("phase") is not ("Succeeded" or "Failed");

    private static Finding Summarize(int guardedCount)
    {
        if (guardedCount > 0)
        {
            return Finding.Ok("pods", $"{guardedCount} guarded, and all are current");
        }

        return Finding.Warning(
            "pods",
            "no pod here has the sidecar",
            $"annotate a pod template with {PodMarks.Inject}: \"true\", or look elsewhere with -n or -A"
        );
    }

    // A pod that the webhook refuses is never created, so only its ReplicaSet records the refusal.
    private async Task<List<Finding>> FindRefusedPodsAsync()
    {
        const string Fix = "correct what the message describes; the ReplicaSet then creates the pods";
        var findings =
            from replicaSet in await kubectl.GetAsync("replicasets")
            from condition in replicaSet.Json["status"].Items("conditions")
            where condition.Text("type") == "ReplicaFailure" && condition.Text("message").Contains("lintel.dev")
            select Finding.Error($"replicaset {replicaSet.Key}", condition.Text("message"), Fix);
        return [.. findings];
    }

    private async Task<IEnumerable<Finding>> FindMissingSidecarsAsync(List<KubeObject> unguarded)
    {
        var findings = new ConcurrentBag<Finding>();
        var namespaces = unguarded.GroupBy(pod => pod.Key.Namespace);
        await Parallel.ForEachAsync(namespaces, Kubectl.Concurrency, async (pods, _) =>
        {
            foreach (var finding in await FindMissingSidecarsInNamespaceAsync(pods))
            {
                findings.Add(finding);
            }
        });
        return findings;
    }

    private async Task<IEnumerable<Finding>> FindMissingSidecarsInNamespaceAsync(IGrouping<string, KubeObject> space)
    {
        var byNamespace = false;
        var findings = new List<Finding>();
        try
        {
            byNamespace = (await kubectl.GetAsync("namespaces", space.Key)).Exists(one =>
                OptInRule.IsNamespaceOptedIn(one.Labels)
            );
        }
        catch (KubectlException e)
        {
            var message = $"some pods have no sidecar, and the namespace's opt-in label could not be read: {e.Message}";
            findings.Add(Finding.Warning($"namespace {space.Key}", message));
        }

        const string Problem =
            "it is opted in but has no sidecar, so nothing guards it: "
            + "it was created before Lintel was installed or before the opt-in";
        return findings.Concat(
            space
                .Where(pod => OptInRule.IsOptedIn(new PodView(pod.Json), byNamespace))
                .Select(pod => Finding.Error($"pod {pod.Key}", Problem, RecreateFix))
        );
    }

    // A sidecar names a shared auth config as NAMESPACE/NAME.
    private async Task<List<Finding>> CheckSharedAuthConfigsAsync(List<GuardedPod> pods)
    {
        var resources = new ResourceChecks(kubectl);
        var checks = new List<Task<List<Finding>>>();
        foreach (var authConfig in pods.Select(pod => pod.AuthConfig).Distinct())
        {
            if (authConfig?.Split('/') is [var namespaceName, var name])
            {
                checks.Add(resources.CheckSharedAuthConfigAsync(namespaceName, name));
            }
        }

        var results = await Task.WhenAll(checks);
        return [.. results.SelectMany(findings => findings)];
    }

    private async Task<IEnumerable<Finding>> CheckSidecarsAsync(List<GuardedPod> pods)
    {
        var findings = new ConcurrentBag<Finding>();
        await Parallel.ForEachAsync(pods, Kubectl.Concurrency, async (pod, _) =>
        {
            if (await CheckSidecarAsync(pod) is { } finding)
            {
                findings.Add(finding);
            }
        });
        return findings;
    }

    /// <returns>The pod's first problem; null if it has none.</returns>
    private async Task<Finding?> CheckSidecarAsync(GuardedPod pod)
    {
        var key = pod.Pod.Key;
        var subject = $"pod {key}";
        var seeEvents = $"look for the cause with: kubectl -n {key.Namespace} describe pod {key.Name}";
        if (pod.DescribeContainerFailure() is { } failure)
        {
            return Finding.Error(subject, failure, seeEvents);
        }

        if (!pod.IsRunning)
        {
            const string Message = "it has not started; one possible cause is a KeystoneAuthConfig that is not ready";
            return Finding.Warning(subject, Message, seeEvents);
        }

        if (await CheckMetricsAsync(pod, subject) is { } problem)
        {
            return problem;
        }

        var image = pod.Sidecar.Text("image");
        if (currentImage is not null && image != currentImage)
        {
            return Finding.Warning(subject, $"its sidecar runs {image}, but new pods get {currentImage}", RecreateFix);
        }

        return null;
    }

    private async Task<Finding?> CheckMetricsAsync(GuardedPod pod, string subject)
    {
        var key = pod.Pod.Key;
        var seeLogs = $"look for the cause with: kubectl -n {key.Namespace} logs {key.Name} -c lintel";
        try
        {
            var metrics = await pod.GetMetricsAsync(kubectl);
            if (metrics.GetValueOrDefault("lintel_config_stale") > 0)
            {
                const string Message = "its sidecar rejected the latest configuration, and still runs an older one";
                return Finding.Error(subject, Message, seeLogs);
            }

            var latestRevision = await GetLatestRevisionAsync(pod);
            if (!metrics.ContainsKey($"lintel_config_info{{revision=\"{latestRevision}\"}}"))
            {
                const string Fix = $"wait a few seconds for the change to arrive; if it does not, {RecreateFix}";
                return Finding.Warning(subject, "its sidecar does not have the latest configuration yet", Fix);
            }

            var feedIsStale = metrics.GetValueOrDefault("lintel_revocation_feed_stale") > 0;
            var feedIsDown = metrics.GetValueOrDefault("lintel_revocation_feed_up", 1) == 0;
            if (feedIsStale || feedIsDown)
            {
                const string Message = "its revocation feed is stale, so a revoked token may work for up to cache.ttl";
                return Finding.Warning(subject, Message, seeLogs);
            }

            return null;
        }
        catch (Exception e) when (e is KubectlException or ManifestException)
        {
            return Finding.Warning(subject, $"its configuration could not be checked: {e.Message}", seeLogs);
        }
    }

    private Task<string> GetLatestRevisionAsync(GuardedPod pod)
    {
        var read = new Lazy<Task<string>>(async () => Revision.Of(await pod.GetConfigurationAsync(kubectl)));
        return revisionCache.GetOrAdd($"{pod.Pod.Key.Namespace} {pod.AuthConfig}", read).Value;
    }
}
