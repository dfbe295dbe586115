using System.Net;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>
/// Writes the Secrets that sidecars mount, a file for each resource, and reports on those resources. Its keys name these Secrets.
/// A resource that has turned bad keeps its last good file.
/// </summary>
internal sealed class PublishingController(
    KubeApi api, ClusterState cluster, ResourceResolver resolver, OwnedSecrets secrets, StatusWriter status) : IController
{
    /// <summary>A Secret holds 1 MiB; the rest is left for its list of owners.</summary>
    public const int MostBytes = 768 << 10;

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        void ForAuthConfig(KubeObject config) => enqueue(config.Key with { Name = RenderedNames.AuthSecret(config.Key.Name) });
        void ForPolicy(KubeObject policy) => enqueue(policy.Key with { Name = RenderedNames.PoliciesSecret });
        cluster.AuthConfigs.Changed += ForAuthConfig;
        cluster.Policies.Changed += ForPolicy;
        cluster.SecretMetadata.Changed += secret =>
        {
            var (space, name) = secret.Key;
            if (RenderedNames.IsSecret(name))
                enqueue(secret.Key);
            foreach (var config in cluster.AuthConfigs.In(space).Where(config => ResourceResolver.NamesSecret(config, name)))
                ForAuthConfig(config);
            foreach (var policy in cluster.Policies.In(space).Where(policy => ResourceResolver.NamesSecret(policy, name)))
                ForPolicy(policy);
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        var (kind, resources) = SourcesOf(key);
        var current = await api.FindAsync(ApiResource.Secrets, key, cancel);
        var outcomes = current is null || OwnedSecrets.IsOurs(current)
            ? await PublishAsync(key, current, resources, cancel)
            : resources.ToDictionary(resource => resource, _ => new Readiness(ReadyReason.NameTaken, OwnedSecrets.NotOurs(key)));
        foreach (var (resource, readiness) in outcomes)
            await status.ReportAsync<ResourceStatus>(kind, resource, readiness, null, cancel);
        if (outcomes.Values.FirstOrDefault(outcome => outcome.Reason == ReadyReason.WriteRefused) is { } refused)
            throw new InvalidOperationException(refused.Message);
        return resources.Length == 0 ? null : IController.Resync;
    }

    // Each auth config has a Secret to itself, so that a pod holds no other service's credentials.
    private (ApiResource Kind, KubeObject[] Resources) SourcesOf(ObjectKey key)
    {
        var (kind, all) = key.Name == RenderedNames.PoliciesSecret
            ? (ApiResource.Policies, cluster.Policies.In(key.Namespace))
            : (ApiResource.AuthConfigs, cluster.AuthConfigs.In(key.Namespace).Where(c => RenderedNames.AuthSecret(c.Key.Name) == key.Name));
        return (kind, [.. all.Where(resource => !resource.IsBeingDeleted)]);
    }

    private async Task<Dictionary<KubeObject, Readiness>> PublishAsync(
        ObjectKey key, KubeObject? current, KubeObject[] resources, CancellationToken cancel)
    {
        static string FileOf(KubeObject resource) => RenderedNames.File(resource.Key.Name);
        var files = OwnedSecrets.FilesOf(current).IntersectBy(resources.Select(FileOf), file => file.Key).ToDictionary();
        var before = new Dictionary<string, string>(files);
        var outcomes = new Dictionary<KubeObject, Readiness>();
        foreach (var resource in resources)
            outcomes[resource] = Place(await resolver.ResolveAsync(resource, cancel), files, FileOf(resource), key);
        try
        {
            await secrets.WriteAsync(key, current, files, resources.Where(resource => files.ContainsKey(FileOf(resource))), cancel);
        }
        catch (KubeApiException refusal) when (refusal.Status is not (HttpStatusCode.Conflict or HttpStatusCode.NotFound))
        {
            var changed = resources.Where(r => before.GetValueOrDefault(FileOf(r)) != files.GetValueOrDefault(FileOf(r))).ToList();
            if (changed.Count == 0)
                throw;
            changed.ForEach(resource => outcomes[resource] = new(
                ReadyReason.WriteRefused,
                $"the API server refused Secret {key.Name} with {(int)refusal.Status}; check quotas and admission policies"));
        }

        return outcomes;
    }

    private static Readiness Place(Resolution resolution, Dictionary<string, string> files, string file, ObjectKey secret)
    {
        var kept = files.ContainsKey(file) ? "\nThe last good version stays in force." : "";
        if (resolution is Unusable(var why))
            return why with { Message = why.Message + kept };

        // The serializer escapes all but ASCII, so characters are bytes.
        var rendered = ((Resolved)resolution).Rendered;
        if (files.Where(other => other.Key != file).Sum(other => other.Value.Length) + rendered.Length > MostBytes)
            return new(ReadyReason.TooLarge, $"Secret {secret.Name} would exceed {MostBytes >> 10} KiB; shorten or delete resources{kept}");
        files[file] = rendered;
        return new(ReadyReason.Published, $"sidecars read it from Secret {secret.Name}");
    }
}
