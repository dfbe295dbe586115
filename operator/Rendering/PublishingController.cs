using System.Net;
using Lintel.Crds.Resources;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>
/// Writes the Secrets that sidecars mount, a file for each resource. Its keys name these Secrets.
/// A resource that has turned bad keeps its last good file.
/// </summary>
internal sealed class PublishingController(
    KubeApi api,
    ClusterState cluster,
    SecretSources sources,
    ResourceResolver resolver,
    OwnedSecrets secrets,
    PublishOutcomes report
) : IController
{
    /// <summary>A Secret holds 1 MiB; the rest is left for its list of owners.</summary>
    public const int MaxBytes = 768 << 10;

    public void Subscribe(Action<ObjectKey> enqueue) => sources.Subscribe(enqueue);

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        var resources = sources.Of(key);
        var ending = cluster.Namespaces.Find(new("", key.Namespace)) is { IsBeingDeleted: true };
        if (ending || (resources.Length == 0 && cluster.SecretMetadata.Find(key) is null))
        {
            report.Set(key, []);
            return null;
        }

        var current = await api.FindAsync(ApiResource.Secrets, key, cancel);
        var outcomes =
            current is null || OwnedSecrets.IsOurs(current)
                ? await PublishAsync(key, current, resources, cancel)
                : resources.ToDictionary(
                    resource => resource,
                    _ => new Readiness(ReadyReason.NameTaken, OwnedSecrets.NotOurs(key))
                );
        report.Set(key, outcomes);
        if (outcomes.Values.FirstOrDefault(outcome => outcome.Reason == ReadyReason.WriteRefused) is { } refused)
        {
            throw new InvalidOperationException(refused.Message);
        }

        return resources.Length == 0 ? null : IController.Resync;
    }

    private async Task<Dictionary<KubeObject, Readiness>> PublishAsync(
        ObjectKey key,
        KubeObject? current,
        KubeObject[] resources,
        CancellationToken cancel
    )
    {
        bool IsShared(KubeObject resource) => resource.Key.Namespace != key.Namespace;
        string FileOf(KubeObject resource) =>
            IsShared(resource) ? RenderedNames.SharedFile(resource.Key.Name) : RenderedNames.File(resource.Key.Name);
        var before = OwnedSecrets.FilesOf(current);
        var files = before.IntersectBy(resources.Select(FileOf), file => file.Key).ToDictionary();
        var outcomes = new Dictionary<KubeObject, Readiness>();
        foreach (var resource in resources)
        {
            // The last good copy may hold credentials that are no longer to be shared.
            if (
                IsShared(resource)
                && ResourceResolver.SpecOf(resource) is KeystoneAuthConfigSpec { ShareCredentials: false }
            )
            {
                files.Remove(FileOf(resource));
            }

            outcomes[resource] = Place(
                await resolver.ResolveAsync(resource, key.Namespace, cancel),
                files,
                FileOf(resource),
                key
            );
        }

        try
        {
            // An owner must be in the same namespace, and the last local one must not take shared files along when it goes.
            var placed = resources.Where(resource => files.ContainsKey(FileOf(resource))).ToList();
            await secrets.WriteAsync(key, current, files, placed.Any(IsShared) ? [] : placed, cancel);
        }
        catch (KubeApiException refusal)
            when (refusal.Status is not (HttpStatusCode.Conflict or HttpStatusCode.NotFound))
        {
            var changed = resources
                .Where(r => before.GetValueOrDefault(FileOf(r)) != files.GetValueOrDefault(FileOf(r)))
                .ToList();
            if (changed.Count == 0)
            {
                throw;
            }

            changed.ForEach(resource =>
                outcomes[resource] = new(
                    ReadyReason.WriteRefused,
                    $"the API server refused Secret {key.Name} with {(int)refusal.Status}; check quotas and admission policies"
                )
            );
        }

        return outcomes;
    }

    private static Readiness Place(
        Resolution resolution,
        Dictionary<string, string> files,
        string file,
        ObjectKey secret
    )
    {
        var kept = files.ContainsKey(file) ? "\nThe last good version stays in force." : "";
        if (resolution is Unusable(var why))
        {
            return why with { Message = why.Message + kept };
        }

        // The serializer escapes all but ASCII, so characters are bytes.
        var rendered = ((Resolved)resolution).Rendered;
        if (files.Where(other => other.Key != file).Sum(other => other.Value.Length) + rendered.Length > MaxBytes)
        {
            return new(
                ReadyReason.TooLarge,
                $"Secret {secret.Name} would exceed {MaxBytes >> 10} KiB; shorten or delete resources{kept}"
            );
        }

        files[file] = rendered;
        return new(ReadyReason.Published, $"sidecars read it from Secret {secret.Name}");
    }
}
