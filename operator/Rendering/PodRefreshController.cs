using System.Text.Json.Nodes;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;

namespace Lintel.Operator.Rendering;

/// <summary>Changes an annotation on each pod whose configuration changed: the kubelet then refreshes its mounts at once.</summary>
internal sealed class PodRefreshController(KubeApi api, ClusterState cluster) : IController
{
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

        // Versions, not a hash of the content: whoever can read pods could test guessed passwords against a hash.
        string VersionOf(string secret) =>
            cluster.SecretMetadata.Find(key with { Name = secret })?.ResourceVersion ?? "0";
        var annotations = pod.Annotations;
        var auth = PodMarks.AuthConfigOf(annotations, key.Namespace) switch
        {
            null => "0",
            var (space, name) => VersionOf(
                space == key.Namespace ? RenderedNames.AuthSecret(name) : RenderedNames.SharedAuthSecret(name)
            ),
        };
        var revision = $"{auth}.{VersionOf(RenderedNames.PoliciesSecret)}";
        if (annotations.GetValueOrDefault(PodMarks.Revision) != revision)
        {
            var metadata = new JsonObject { ["annotations"] = new JsonObject { [PodMarks.Revision] = revision } };
            await api.MergeAsync(ApiResource.Pods, key, new JsonObject { ["metadata"] = metadata }, cancel);
        }

        // This reads only caches, which report every change: a resync could find nothing new.
        return null;
    }
}
