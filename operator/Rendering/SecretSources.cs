using Lintel.Operator.Kube;
using Lintel.Operator.Revocations;

namespace Lintel.Operator.Rendering;

/// <summary>Which resources go into which of the Secrets that sidecars mount, seen from either end.</summary>
internal sealed class SecretSources(ClusterState cluster, Sharing sharing, FeedDirectory feeds)
{
    /// <summary>Calls back with each Secret that a change may concern.</summary>
    public void Subscribe(Action<ObjectKey> enqueue)
    {
        void ForSource(KubeObject resource, string own, string shared)
        {
            enqueue(resource.Key with { Name = own });
            foreach (var space in resource.Key.Namespace == sharing.Home ? cluster.Namespaces.All : [])
            {
                enqueue(new(space.Key.Name, shared));
            }
        }

        void ForAuthConfig(KubeObject config) =>
            ForSource(
                config,
                RenderedNames.AuthSecret(config.Key.Name),
                RenderedNames.SharedAuthSecret(config.Key.Name)
            );
        void ForPolicy(KubeObject policy) =>
            ForSource(policy, RenderedNames.PoliciesSecret, RenderedNames.PoliciesSecret);

        cluster.AuthConfigs.SpecChanged += ForAuthConfig;
        feeds.Changed += () => cluster.AuthConfigs.All.ToList().ForEach(ForAuthConfig);
        cluster.Policies.SpecChanged += ForPolicy;
        cluster.Mirrors.Changed += mirror =>
        {
            foreach (var config in cluster.AuthConfigs.In(mirror.Key.Namespace))
            {
                if (ResourceResolver.MirrorNameIn(ResourceResolver.SpecOf(config)) == mirror.Key.Name)
                {
                    ForAuthConfig(config);
                }
            }
        };
        cluster.Namespaces.Changed += space =>
        {
            enqueue(new(space.Key.Name, RenderedNames.PoliciesSecret));
            foreach (var config in cluster.AuthConfigs.In(sharing.Home))
            {
                enqueue(new(space.Key.Name, RenderedNames.SharedAuthSecret(config.Key.Name)));
            }
        };
        cluster.SecretMetadata.Changed += secret =>
        {
            var (space, name) = secret.Key;
            if (RenderedNames.IsSecret(name))
            {
                enqueue(secret.Key);
            }

            foreach (
                var config in cluster.AuthConfigs.In(space).Where(config => ResourceResolver.NamesSecret(config, name))
            )
            {
                ForAuthConfig(config);
            }

            foreach (
                var policy in cluster.Policies.In(space).Where(policy => ResourceResolver.NamesSecret(policy, name))
            )
            {
                ForPolicy(policy);
            }
        };
    }

    /// <summary>Each auth config has a Secret to itself, so that a pod holds no other service's credentials.</summary>
    public KubeObject[] Of(ObjectKey secret)
    {
        var (space, name) = secret;
        var (own, offered) =
            name == RenderedNames.PoliciesSecret
                ? (cluster.Policies.In(space), cluster.Policies.In(sharing.Home))
                : (
                    cluster.AuthConfigs.In(space).Where(config => RenderedNames.AuthSecret(config.Key.Name) == name),
                    cluster
                        .AuthConfigs.In(sharing.Home)
                        .Where(config => RenderedNames.SharedAuthSecret(config.Key.Name) == name)
                );

        // An invalid one has no selector to go by. It yields no new copy, and is listed so that its last good ones stay.
        var shared = offered.Where(resource =>
            sharing.Covers(resource, space) || (space != sharing.Home && ResourceResolver.SpecOf(resource) is null)
        );
        return [.. shared.Concat(own).Where(resource => !resource.IsBeingDeleted)];
    }
}
