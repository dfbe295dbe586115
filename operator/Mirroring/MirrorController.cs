using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Mirroring;

/// <summary>Copies Keystone's catalog into a ServiceCatalogMirror's status and ConfigMap. Through any failure the last copy stays.</summary>
internal sealed class MirrorController(
    ClusterState cluster,
    ResourceResolver resolver,
    CatalogReader reader,
    CatalogConfigMap configMap,
    StatusWriter status,
    EventWriter events
) : IController
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(30);

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        void ForAuthConfig(KubeObject config)
        {
            foreach (var mirror in cluster.Mirrors.In(config.Key.Namespace))
            {
                if (
                    ResourceResolver.SpecOf(mirror) is ServiceCatalogMirrorSpec spec
                    && spec.AuthConfigRef.Name.Text == config.Key.Name
                )
                {
                    enqueue(mirror.Key);
                }
            }
        }

        cluster.Mirrors.SpecChanged += mirror => enqueue(mirror.Key);
        cluster.AuthConfigs.SpecChanged += ForAuthConfig;
        cluster.SecretMetadata.Changed += secret =>
        {
            var (space, name) = secret.Key;
            foreach (
                var config in cluster.AuthConfigs.In(space).Where(config => ResourceResolver.NamesSecret(config, name))
            )
            {
                ForAuthConfig(config);
            }
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.Mirrors.Find(key) is not { } mirror)
        {
            return null;
        }

        var resolution = await resolver.ResolveAsync(mirror, cancel);
        var spec = (resolution as Resolved)?.Spec as ServiceCatalogMirrorSpec;
        var (readiness, read) = spec is null
            ? new(((Unusable)resolution).Why)
            : await reader.ReadAsync(key.Namespace, spec, cancel);

        var before = StatusWriter.StatusOf<ServiceCatalogMirrorStatus>(mirror);
        var copy = read ?? (before.Stale is null ? before : before with { Stale = true });
        if (
            spec is not null
            && copy.Stale is not null
            && await configMap.WriteAsync(mirror, spec, copy, cancel) is { } refusal
        )
        {
            readiness = readiness.IsReady ? refusal : readiness;
        }

        await status.ReportAsync<ServiceCatalogMirrorStatus>(ApiResource.Mirrors, mirror, [readiness], Amend, cancel);

        // After the status, whose write fails if `before` was out of date: so no change is told twice.
        foreach (var (reason, message) in before.Stale is null ? [] : EndpointChanges.Between(before, copy))
        {
            await events.TellAsync(mirror, warning: false, reason, message, cancel);
        }

        var interval = spec?.RefreshInterval.Value ?? IController.Resync;
        return spec is null || readiness.IsReady || interval < RetryAfter ? interval : RetryAfter;

        void Amend(ServiceCatalogMirrorStatus kept) =>
            (kept.ProjectId, kept.Stale, kept.EndpointCount, kept.Services) = (
                copy.ProjectId,
                copy.Stale,
                copy.EndpointCount,
                copy.Services
            );
    }
}
