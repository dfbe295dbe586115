using System.Collections.Concurrent;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;

namespace Lintel.Operator.Status;

/// <summary>Reports pods that are opted in and have no sidecar: they are older than the opt-in, or got past the webhook.</summary>
internal sealed class UnguardedPodController(KubeApi api, ClusterState cluster, EventWriter events, TimeProvider time)
    : IController
{
    // Events expire after an hour.
    private static readonly TimeSpan Repeat = TimeSpan.FromMinutes(30);

    // A pod's containers never change, so a guarded one is read once.
    private readonly ConcurrentDictionary<ObjectKey, string> guardedUids = [];
    private readonly ConcurrentDictionary<ObjectKey, (string Uid, DateTimeOffset At)> reported = [];

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        cluster.PodMetadata.Changed += pod =>
        {
            if (cluster.PodMetadata.Find(pod.Key) is null)
            {
                Forget(pod.Key);
            }

            enqueue(pod.Key);
        };
        cluster.Namespaces.Changed += space =>
        {
            foreach (var pod in cluster.PodMetadata.In(space.Key.Name))
            {
                enqueue(pod.Key);
            }
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.PodMetadata.Find(key) is not { IsBeingDeleted: false } known || !IsOptedIn(known))
        {
            return Forget(key);
        }

        if (guardedUids.GetValueOrDefault(key) == known.Uid)
        {
            return null;
        }

        var pod = await api.FindAsync(ApiResource.Pods, key, cancel);
        if (pod is not { IsBeingDeleted: false } || pod.Json["status"].Text("phase") is "Succeeded" or "Failed")
        {
            return Forget(key);
        }

        if (HasSidecar(pod))
        {
            Forget(key);
            guardedUids[key] = pod.Uid;
            return null;
        }

        if (!reported.TryGetValue(key, out var last) || last.Uid != pod.Uid || last.At + Repeat <= time.GetUtcNow())
        {
            const string Message =
                "the pod is opted in to Lintel but has no sidecar, so nothing guards it; recreate it";
            await events.TellAsync(pod, warning: true, "SidecarMissing", Message, cancel);
            reported[key] = (pod.Uid, time.GetUtcNow());
            OperatorMetrics.UnguardedPods.Set(reported.Count);
        }

        return IController.Resync;
    }

    private static bool HasSidecar(KubeObject pod) =>
        ClusterState.IsInjected(pod)
        && pod.Json["spec"]
            .Items("containers")
            .Concat(pod.Json["spec"].Items("initContainers"))
            .Any(one => one.Text("name") == "lintel");

    private bool IsOptedIn(KubeObject pod)
    {
        var namespaceLabels = cluster.Namespaces.Find(new("", pod.Key.Namespace))?.Labels;
        return OptInRule.IsOptedIn(new PodView(pod.Json), OptInRule.IsNamespaceOptedIn(namespaceLabels));
    }

    private TimeSpan? Forget(ObjectKey key)
    {
        guardedUids.TryRemove(key, out _);
        if (reported.TryRemove(key, out _))
        {
            OperatorMetrics.UnguardedPods.Set(reported.Count);
        }

        return null;
    }
}
