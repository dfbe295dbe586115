using Lintel.Operator.Injection;

namespace Lintel.Operator.Kube;

/// <summary>Everything that the operator watches.</summary>
internal sealed class ClusterState(KubeApi api, OperatorSettings settings, TimeProvider time, ILogger<ListWatchCache> log)
    : BackgroundService
{
    public IObjectCache AuthConfigs { get; } = new ListWatchCache(api, new(ApiResource.AuthConfigs), time, log);

    public IObjectCache Policies { get; } = new ListWatchCache(api, new(ApiResource.Policies), time, log);

    public IObjectCache Mirrors { get; } = new ListWatchCache(api, new(ApiResource.Mirrors), time, log);

    public IObjectCache SecretMetadata { get; } = new ListWatchCache(api, new(ApiResource.Secrets) { MetadataOnly = true }, time, log);

    public IObjectCache InjectedPodMetadata { get; } = new ListWatchCache(
        api, new(ApiResource.Pods) { MetadataOnly = true, LabelSelector = $"{PodMarks.Injected}=true" }, time, log);

    public IObjectCache WebhookConfiguration { get; } = new ListWatchCache(
        api, new(ApiResource.MutatingWebhooks) { FieldSelector = $"metadata.name={settings.Name}" }, time, log);

    public Task Synced => Task.WhenAll(All.Select(cache => cache.Synced));

    private IObjectCache[] All => [AuthConfigs, Policies, Mirrors, SecretMetadata, InjectedPodMetadata, WebhookConfiguration];

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.WhenAll(All.Select(cache => cache.RunAsync(stoppingToken)));
}
