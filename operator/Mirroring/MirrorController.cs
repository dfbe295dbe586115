using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Operator.Kube;
using Lintel.Operator.Probing;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Mirroring;

/// <summary>Copies Keystone's catalog into a ServiceCatalogMirror's status. Through any failure the last copy stays.</summary>
internal sealed class MirrorController(ClusterState cluster, ResourceResolver resolver, KeystoneLinks links, StatusWriter status)
    : IController
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(30);

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        void ForAuthConfig(KubeObject config)
        {
            foreach (var mirror in cluster.Mirrors.In(config.Key.Namespace))
            {
                if (ResourceResolver.SpecOf(mirror) is ServiceCatalogMirrorSpec spec && spec.AuthConfigRef.Name.Text == config.Key.Name)
                    enqueue(mirror.Key);
            }
        }

        cluster.Mirrors.SpecChanged += mirror => enqueue(mirror.Key);
        cluster.AuthConfigs.SpecChanged += ForAuthConfig;
        cluster.SecretMetadata.Changed += secret =>
        {
            var (space, name) = secret.Key;
            foreach (var config in cluster.AuthConfigs.In(space).Where(config => ResourceResolver.NamesSecret(config, name)))
                ForAuthConfig(config);
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.Mirrors.Find(key) is not { } mirror)
            return null;
        var resolution = await resolver.ResolveAsync(mirror, cancel);
        if (resolution is not Resolved { Spec: ServiceCatalogMirrorSpec spec })
        {
            await status.ReportAsync<ServiceCatalogMirrorStatus>(ApiResource.Mirrors, mirror, [((Unusable)resolution).Why], null, cancel);
            return IController.Resync;
        }

        var (readiness, services) = await ReadAsync(key with { Name = spec.AuthConfigRef.Name.Text }, spec, cancel);
        await status.ReportAsync<ServiceCatalogMirrorStatus>(
            ApiResource.Mirrors, mirror, [readiness], mirrored => mirrored.Services = services ?? mirrored.Services, cancel);
        return readiness.IsReady || spec.RefreshInterval.Value < RetryAfter ? spec.RefreshInterval.Value : RetryAfter;
    }

    private static (Readiness, MirroredService[]?) Failed(ReadyReason reason, string message) => (new(reason, message), null);

    private async Task<(Readiness, MirroredService[]?)> ReadAsync(ObjectKey from, ServiceCatalogMirrorSpec spec, CancellationToken cancel)
    {
        var source = $"spec.authConfigRef: KeystoneAuthConfig {from.Name}";
        if (cluster.AuthConfigs.Find(from) is not { } config)
            return Failed(ReadyReason.AuthConfigMissing, $"{source} was not found; create it in the same namespace, or correct the name");
        if (await resolver.ResolveAsync(config, cancel) is not Resolved resolved)
            return Failed(ReadyReason.AuthConfigNotReady, $"{source} is not ready; its own status says why");
        if (links.For(config, resolved) is not { } link)
            return (KeystoneLinks.NotAllowed, null);
        if (!link.HasLogin)
            return Failed(ReadyReason.NoCredentials, $"{source} has no login of its own; set its keystone.credentialsSecretRef");
        try
        {
            if (await link.CatalogAsync(cancel) is not { } catalog)
                return Failed(ReadyReason.NoCatalog, $"{source} logs in unscoped, so has no catalog; name a project in its Secret");
            var services = CatalogSelection.Select(catalog, spec);
            var endpoints = services.Sum(service => service.Endpoints.Count);
            return (new(ReadyReason.Mirrored, $"services: {services.Length}, endpoints: {endpoints}"), services);
        }
        catch (KeystoneException fault)
        {
            return (KeystoneLink.Explain(fault), null);
        }
    }
}
