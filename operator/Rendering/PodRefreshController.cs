using System.Text.Json.Nodes;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;

namespace Lintel.Operator.Rendering;

/// <summary>
/// Changes an annotation on each pod whose configuration changed, which makes the kubelet refresh the pod's mounts at
/// once.
/// </summary>
internal sealed class PodRefreshController(KubeApi api, ClusterState cluster) : IController
{
    private const string NoVersion = "0";

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        cluster.PodMetadata.Changed += pod => enqueue(pod.Key);
        cluster.SecretMetadata.Changed += secret =>
        {
            if (!RenderedNames.IsSecret(secret.Key.Name))
            {
                return;
            }

            foreach (var pod in cluster.InjectedPodsIn(secret.Key.Namespace))
            {
                enqueue(pod.Key);
            }
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.PodMetadata.Find(key) is not { } pod || !ClusterState.IsInjected(pod))
        {
            return null;
        }

        var revision = RevisionFor(pod);
        if (pod.Annotations.GetValueOrDefault(PodMarks.Revision) != revision)
        {
            var metadata = new JsonObject { ["annotations"] = new JsonObject { [PodMarks.Revision] = revision } };
            await api.MergeAsync(ApiResource.Pods, key, new JsonObject { ["metadata"] = metadata }, cancel);
        }

        // No resync is needed: this reads only caches, which report every change.
        return null;
    }

    // Made of resource versions, and not of a hash of the content: anyone who can read pods could test guessed
    // passwords against a hash.
    private string RevisionFor(KubeObject pod)
    {
        var ns = pod.Key.Namespace;
        var authVersion = PodMarks.AuthConfigOf(pod.Annotations, ns) is { } config
            ? VersionOf(RenderedNames.AuthSecretIn(ns, config))
            : NoVersion;
        return $"{authVersion}.{VersionOf(RenderedNames.PoliciesSecret)}";

        string VersionOf(string secret) => cluster.SecretMetadata.Find(new(ns, secret))?.ResourceVersion ?? NoVersion;
    }
}
