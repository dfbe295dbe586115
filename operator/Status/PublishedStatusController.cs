using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Status;

/// <summary>Says on each auth config and policy how publishing went, at home and where it is shared. Its keys name either kind.</summary>
internal sealed class PublishedStatusController(
    ClusterState cluster,
    Sharing sharing,
    PublishOutcomes outcomes,
    StatusWriter status
) : IController
{
    private const int MaxFailuresListed = 5;

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        void ForEach(IEnumerable<KubeObject> resources) =>
            resources.ToList().ForEach(resource => enqueue(resource.Key));
        outcomes.Changed += enqueue;
        cluster.AuthConfigs.Changed += config => enqueue(config.Key);
        cluster.Policies.Changed += policy => enqueue(policy.Key);
        cluster.Namespaces.Changed += _ =>
            ForEach(cluster.Policies.In(sharing.Home).Concat(cluster.AuthConfigs.In(sharing.Home)));
        cluster.PodMetadata.Changed += pod =>
            ForEach(cluster.Policies.In(pod.Key.Namespace).Concat(cluster.Policies.In(sharing.Home)));
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.AuthConfigs.Find(key) is { } config)
        {
            var own = RenderedNames.AuthSecret(key.Name);
            var shared = RenderedNames.SharedAuthSecret(key.Name);
            await ReportAsync<KeystoneAuthConfigStatus>(ApiResource.AuthConfigs, config, own, shared, null, cancel);
        }

        if (cluster.Policies.Find(key) is { } policy)
        {
            const string Secret = RenderedNames.PoliciesSecret;
            await ReportAsync<RateLimitPolicyStatus>(
                ApiResource.Policies,
                policy,
                Secret,
                Secret,
                found => found.SelectedPods = CountPods(policy),
                cancel
            );
        }

        // This reads only what reports its every change.
        return null;
    }

    private async Task ReportAsync<TStatus>(
        ApiResource kind,
        KubeObject resource,
        string ownSecret,
        string sharedSecret,
        Action<TStatus>? amend,
        CancellationToken cancel
    )
        where TStatus : ResourceStatus, new()
    {
        if (outcomes.Of(resource, resource.Key with { Name = ownSecret }) is not { } ready)
        {
            return;
        }

        var isShared = sharing.SelectorOf(resource) is not null;
        Readiness[] findings =
            isShared && SharedOutcome(resource, sharedSecret) is { } shared ? [ready, shared] : [ready];
        await status.ReportAsync<TStatus>(kind, resource, findings, Amend, cancel);

        void Amend(TStatus found)
        {
            found.Conditions =
            [
                .. found.Conditions.Where(condition => isShared || condition.Type != nameof(ConditionType.Shared)),
            ];
            amend?.Invoke(found);
        }
    }

    /// <returns>Null while a namespace has yet to be tried.</returns>
    private Readiness? SharedOutcome(KubeObject resource, string secret)
    {
        var copies = sharing
            .NamespacesOf(resource)
            .Select(space => (space, outcome: outcomes.Of(resource, new(space, secret))))
            .ToList();
        if (copies.Any(copy => copy.outcome is null))
        {
            return null;
        }

        var failed = copies.Where(copy => !copy.outcome!.IsReady).ToList();
        var lines = failed.Take(MaxFailuresListed).Select(copy => $"\n{copy.space}: {copy.outcome!.Message}");
        return new(
            failed.Count == 0 ? ReadyReason.Published : failed[0].outcome!.Reason,
            $"published in {copies.Count - failed.Count} of {copies.Count} other namespaces{string.Concat(lines)}",
            ConditionType.Shared
        );
    }

    private int? CountPods(KubeObject policy) =>
        ResourceResolver.SpecOf(policy) is RateLimitPolicySpec spec
            ? sharing
                .NamespacesOf(policy)
                .Append(policy.Key.Namespace)
                .SelectMany(cluster.InjectedPodsIn)
                .Count(pod => spec.PodSelector?.Matches(pod.Labels) ?? true)
            : null;
}
