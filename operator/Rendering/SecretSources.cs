using Lintel.Operator.Kube;
using Lintel.Operator.Revocations;

namespace Lintel.Operator.Rendering;

/// <summary>Maps resources to the Secrets that sidecars mount, and those Secrets back to their resources.</summary>
internal sealed class SecretSources(ClusterState cluster, Sharing sharing, FeedDirectory feeds)
{
    /// <summary>Enqueues each Secret that a change in the cluster may affect.</summary>
    public void Subscribe(Action<ObjectKey> enqueue)
    {
        cluster.AuthConfigs.SpecChanged += config => Enqueue(SecretsForAuthConfig(config));
        feeds.Changed += () => Enqueue(cluster.AuthConfigs.All.SelectMany(SecretsForAuthConfig));
        cluster.Policies.SpecChanged += policy => Enqueue(SecretsForPolicy(policy));
        cluster.Mirrors.Changed += mirror => Enqueue(SecretsForMirror(mirror.Key));
        cluster.Namespaces.Changed += ns => Enqueue(SecretsForNamespace(ns.Key.Name));
        cluster.SecretMetadata.Changed += secret =>
        {
            if (RenderedNames.IsSecret(secret.Key.Name))
            {
                enqueue(secret.Key);
            }

            Enqueue(ResourceResolver.UsersOf(secret.Key, cluster.AuthConfigs).SelectMany(SecretsForAuthConfig));
            Enqueue(ResourceResolver.UsersOf(secret.Key, cluster.Policies).SelectMany(SecretsForPolicy));
        };

        void Enqueue(IEnumerable<ObjectKey> secrets)
        {
            foreach (var secret in secrets)
            {
                enqueue(secret);
            }
        }
    }

    /// <summary>
    /// The resources that go into a Secret. A namespace's policies share one Secret. Each auth config has its own, so
    /// that a pod holds no other service's credentials.
    /// </summary>
    public KubeObject[] Of(ObjectKey secret)
    {
        IEnumerable<KubeObject> own;
        IEnumerable<KubeObject> sharable;
        if (secret.Name == RenderedNames.PoliciesSecret)
        {
            own = cluster.Policies.In(secret.Namespace);
            sharable = cluster.Policies.In(sharing.Home);
        }
        else
        {
            own = AuthConfigsIn(secret.Namespace, RenderedNames.AuthSecret);
            sharable = AuthConfigsIn(sharing.Home, RenderedNames.SharedAuthSecret);
        }

        var shared = sharable.Where(resource => MayBeSharedWith(resource, secret.Namespace));
        return [.. shared.Concat(own).Where(resource => !resource.IsBeingDeleted)];

        IEnumerable<KubeObject> AuthConfigsIn(string ns, Func<string, string> secretNameOf) =>
            cluster.AuthConfigs.In(ns).Where(config => secretNameOf(config.Key.Name) == secret.Name);
    }

    private bool MayBeSharedWith(KubeObject resource, string ns)
    {
        if (sharing.Covers(resource, ns))
        {
            return true;
        }

        // An invalid resource has no selector to go by. It is listed for every other namespace, where it yields no new
        // file, so that its last good files stay.
        return ns != sharing.Home && ResourceResolver.SpecOf(resource) is null;
    }

    private IEnumerable<ObjectKey> SecretsForAuthConfig(KubeObject config) =>
        SecretsFor(config, RenderedNames.AuthSecret(config.Key.Name), RenderedNames.SharedAuthSecret(config.Key.Name));

    private IEnumerable<ObjectKey> SecretsForPolicy(KubeObject policy) =>
        SecretsFor(policy, RenderedNames.PoliciesSecret, RenderedNames.PoliciesSecret);

    private IEnumerable<ObjectKey> SecretsFor(KubeObject resource, string ownSecret, string sharedSecret)
    {
        yield return resource.Key with
        {
            Name = ownSecret,
        };
        if (resource.Key.Namespace == sharing.Home)
        {
            foreach (var ns in cluster.Namespaces.All)
            {
                yield return new(ns.Key.Name, sharedSecret);
            }
        }
    }

    private IEnumerable<ObjectKey> SecretsForMirror(ObjectKey mirror) =>
        cluster
            .AuthConfigs.In(mirror.Namespace)
            .Where(config => ResourceResolver.MirrorNameIn(ResourceResolver.SpecOf(config)) == mirror.Name)
            .SelectMany(SecretsForAuthConfig);

    private IEnumerable<ObjectKey> SecretsForNamespace(string ns)
    {
        yield return new(ns, RenderedNames.PoliciesSecret);
        foreach (var config in cluster.AuthConfigs.In(sharing.Home))
        {
            yield return new(ns, RenderedNames.SharedAuthSecret(config.Key.Name));
        }
    }
}
