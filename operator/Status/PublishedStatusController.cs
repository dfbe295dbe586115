using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Status;

/// <summary>
/// Reports in the status of each auth config and policy whether it was published, in its own namespace and in those
/// that it is shared with. A key may name a resource of either kind, or one of each.
/// </summary>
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
        outcomes.Changed += enqueue;
        cluster.AuthConfigs.Changed += config => enqueue(config.Key);
        cluster.Policies.Changed += policy => enqueue(policy.Key);

        // A namespace's labels decide what is shared with it.
        cluster.Namespaces.Changed += _ =>
        {
            EnqueueAll(cluster.Policies.In(sharing.Home));
            EnqueueAll(cluster.AuthConfigs.In(sharing.Home));
        };

        // A policy's status counts the pods that it selects.
        cluster.PodMetadata.Changed += pod =>
        {
            EnqueueAll(cluster.Policies.In(pod.Key.Namespace));
            EnqueueAll(cluster.Policies.In(sharing.Home));
        };

        void EnqueueAll(IEnumerable<KubeObject> resources)
        {
            foreach (var resource in resources)
            {
                enqueue(resource.Key);
            }
        }
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.AuthConfigs.Find(key) is { } config)
        {
            var own = RenderedNames.AuthSecret(key.Name);
            var shared = RenderedNames.SharedAuthSecret(key.Name);
            await ReportAsync<KeystoneAuthConfigStatus>(
                ApiResource.AuthConfigs,
                config,
                own,
                shared,
                amend: null,
                cancel
            );
        }

        if (cluster.Policies.Find(key) is { } policy)
        {
            await ReportAsync<RateLimitPolicyStatus>(
                ApiResource.Policies,
                policy,
                ownSecret: RenderedNames.PoliciesSecret,
                sharedSecret: RenderedNames.PoliciesSecret,
                target => target.SelectedPods = CountPods(policy),
                cancel
            );
        }

        // No resync is needed: everything that this reads reports its every change.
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
        var findings = new List<Readiness> { ready };
        if (isShared && SharedOutcome(resource, sharedSecret) is { } shared)
        {
            findings.Add(shared);
        }

        await status.ReportAsync<TStatus>(kind, resource, [.. findings], Amend, cancel);

        void Amend(TStatus target)
        {
            if (!isShared)
            {
                target.Conditions = [.. target.Conditions.Where(old => old.Type != nameof(ConditionType.Shared))];
            }

            amend?.Invoke(target);
        }
    }

    /// <returns>Null until publishing has been tried in every namespace.</returns>
    private Readiness? SharedOutcome(KubeObject resource, string secret)
    {
        var namespaces = sharing.NamespacesOf(resource).ToList();
        var failures = new List<(string Namespace, Readiness Outcome)>();
        foreach (var ns in namespaces)
        {
            if (outcomes.Of(resource, new(ns, secret)) is not { } outcome)
            {
                return null;
            }

            if (!outcome.IsReady)
            {
                failures.Add((ns, outcome));
            }
        }

        var reason = failures.Count == 0 ? ReadyReason.Published : failures[0].Outcome.Reason;
        var message = $"published in {namespaces.Count - failures.Count} of {namespaces.Count} other namespaces";
        foreach (var failure in failures.Take(MaxFailuresListed))
        {
            message += $"\n{failure.Namespace}: {failure.Outcome.Message}";
        }

        return new(reason, message, ConditionType.Shared);
    }

    /// <returns>Null if the policy is not valid.</returns>
    private int? CountPods(KubeObject policy)
    {
        if (ResourceResolver.SpecOf(policy) is not RateLimitPolicySpec spec)
        {
            return null;
        }

        var namespaces = sharing.NamespacesOf(policy).Append(policy.Key.Namespace);
        var pods = namespaces.SelectMany(cluster.InjectedPodsIn);
        return pods.Count(pod => spec.PodSelector is null || spec.PodSelector.Matches(pod.Labels));
    }
}
