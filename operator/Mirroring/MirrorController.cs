using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Mirroring;

/// <summary>
/// Copies Keystone's catalog into a ServiceCatalogMirror's status and ConfigMap. After any failure the last copy stays,
/// marked as stale.
/// </summary>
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
                var spec = ResourceResolver.SpecOf(mirror) as ServiceCatalogMirrorSpec;
                if (spec?.AuthConfigRef.Name.Text == config.Key.Name)
                {
                    enqueue(mirror.Key);
                }
            }
        }

        cluster.Mirrors.SpecChanged += mirror => enqueue(mirror.Key);
        cluster.AuthConfigs.SpecChanged += ForAuthConfig;
        cluster.SecretMetadata.Changed += secret =>
        {
            foreach (var config in ResourceResolver.UsersOf(secret.Key, cluster.AuthConfigs))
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
        var reading = spec is null
            ? new CatalogReading(((Unusable)resolution).Why)
            : await reader.ReadAsync(key.Namespace, spec, cancel);

        var before = StatusWriter.StatusOf<ServiceCatalogMirrorStatus>(mirror);
        var copy = reading.Copy ?? MarkedStale(before);
        var readiness = reading.Readiness;
        if (spec is not null && HasCatalog(copy))
        {
            var refusal = await configMap.WriteAsync(mirror, spec, copy, cancel);

            // A failure to read is reported in preference to a failure to write.
            if (refusal is not null && readiness.IsReady)
            {
                readiness = refusal;
            }
        }

        await status.ReportAsync<ServiceCatalogMirrorStatus>(
            ApiResource.Mirrors,
            mirror,
            [readiness],
            SetCatalog,
            cancel
        );

        // This follows the status write, which fails if `before` was out of date. So no change is reported twice.
        if (HasCatalog(before))
        {
            foreach (var (reason, message) in EndpointChanges.Between(before, copy))
            {
                await events.RecordAsync(mirror, warning: false, reason, message, cancel);
            }
        }

        return RequeueAfter(spec, readiness);

        void SetCatalog(ServiceCatalogMirrorStatus target)
        {
            target.ProjectId = copy.ProjectId;
            target.Stale = copy.Stale;
            target.EndpointCount = copy.EndpointCount;
            target.Services = copy.Services;
        }
    }

    // Stale is null until the catalog has been read once.
    private static bool HasCatalog(ServiceCatalogMirrorStatus copy) => copy.Stale is not null;

    private static ServiceCatalogMirrorStatus MarkedStale(ServiceCatalogMirrorStatus copy) =>
        HasCatalog(copy) ? copy with { Stale = true } : copy;

    private static TimeSpan RequeueAfter(ServiceCatalogMirrorSpec? spec, Readiness readiness)
    {
        if (spec is null)
        {
            return IController.Resync;
        }

        var interval = spec.RefreshInterval.Value;
        return readiness.IsReady || interval < RetryAfter ? interval : RetryAfter;
    }
}
