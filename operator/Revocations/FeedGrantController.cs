using Lintel.Crds.Resources;
using Lintel.Keystone.Revocation;
using Lintel.Operator.Kube;
using Lintel.Operator.Probing;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Revocations;

/// <summary>
/// Keeps this replica's hub up to date on which keys open which feed, as auth configs and their Secrets change.
/// </summary>
internal sealed class FeedGrantController(
    ClusterState cluster,
    ResourceResolver resolver,
    KeystoneLinks links,
    FeedDirectory directory,
    FeedHub hub
) : IController
{
    public bool LeaderOnly => false;

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        void EnqueueAll(IEnumerable<KubeObject> configs)
        {
            foreach (var config in configs)
            {
                enqueue(config.Key);
            }
        }

        // Status changes count too: that is how a replica learns that Keystone refused the leader's login.
        cluster.AuthConfigs.Changed += config => enqueue(config.Key);
        cluster.SecretMetadata.Changed += secret =>
            EnqueueAll(ResourceResolver.UsersOf(secret.Key, cluster.AuthConfigs));
        directory.Changed += () => EnqueueAll(cluster.AuthConfigs.All);
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.AuthConfigs.Find(key) is not { } config)
        {
            hub.Set(key, null);
            return null;
        }

        var resolution = await resolver.ResolveAsync(config, cancel);
        hub.Set(key, resolution is Resolved resolved ? GrantFor(config, resolved) : null);
        return IController.Resync;
    }

    private FeedGrant? GrantFor(KubeObject config, Resolved resolved)
    {
        if (resolved.Feed is not { } access || links.For(config, resolved) is not { } link)
        {
            return null;
        }

        var spec = (KeystoneAuthConfigSpec)resolved.Spec;
        var history = RevocationReader.HistoryFor(spec.Cache.Ttl.Value + spec.Cache.OutageGrace.Value);
        return new(
            config.Key,
            FeedDirectory.FeedIdOf(access.Key),
            spec.Keystone.AuthUrl.Uri,
            spec.Revocation.Interval.Value,
            history,
            link
        );
    }
}
