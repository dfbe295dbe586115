using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>
/// Writes the Secrets that sidecars mount, with one file for each resource. The keys that it reconciles name these
/// Secrets. A resource that has become invalid keeps its last good file.
/// </summary>
internal sealed class PublishingController(
    KubeApi api,
    ClusterState cluster,
    SecretSources sources,
    ResourceResolver resolver,
    OwnedSecrets secrets,
    PublishOutcomes published
) : IController
{
    /// <summary>A Secret holds 1 MiB; the rest is left for its list of owners.</summary>
    public const int MaxBytes = 768 << 10;

    public void Subscribe(Action<ObjectKey> enqueue) => sources.Subscribe(enqueue);

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        var resources = sources.Of(key);
        var isNamespaceTerminating = cluster.FindNamespace(key.Namespace) is { IsBeingDeleted: true };
        var hasNothingToDo = resources.Length == 0 && cluster.SecretMetadata.Find(key) is null;
        if (isNamespaceTerminating || hasNothingToDo)
        {
            published.Set(key, []);
            return null;
        }

        var outcomes = await PublishAsync(key, resources, cancel);
        published.Set(key, outcomes);
        if (outcomes.Values.FirstOrDefault(outcome => outcome.Reason == ReadyReason.WriteRefused) is { } refused)
        {
            // The refusal has been recorded for the status. Throw, so that the write is retried with backoff.
            throw new InvalidOperationException(refused.Message);
        }

        return resources.Length == 0 ? null : IController.Resync;
    }

    private async Task<Dictionary<KubeObject, Readiness>> PublishAsync(
        ObjectKey key,
        KubeObject[] resources,
        CancellationToken cancel
    )
    {
        var current = await api.FindAsync(ApiResource.Secrets, key, cancel);
        if (current is not null && !OwnedSecrets.IsOurs(current))
        {
            var nameTaken = new Readiness(ReadyReason.NameTaken, OwnedSecrets.NameTakenMessage(key));
            return resources.ToDictionary(resource => resource, _ => nameTaken);
        }

        // Start from the last good file of each resource that still exists.
        var before = OwnedSecrets.FilesOf(current);
        var files = before.IntersectBy(resources.Select(FileOf), file => file.Key).ToDictionary();
        var outcomes = new Dictionary<KubeObject, Readiness>();
        foreach (var resource in resources)
        {
            var lastGood = files.GetValueOrDefault(FileOf(resource));
            if (IsShared(resource) && lastGood is not null && SharedCopy.MustBeWithdrawn(lastGood, resource))
            {
                files.Remove(FileOf(resource));
            }

            var resolution = await resolver.ResolveAsync(resource, key.Namespace, cancel);
            outcomes[resource] = TryPutFile(resolution, files, FileOf(resource), key);
        }

        // A shared resource cannot be an owner, because it is in another namespace. A Secret that holds one has no
        // owners at all, or deleting the last local resource would delete the shared files too.
        var included = resources.Where(resource => files.ContainsKey(FileOf(resource))).ToList();
        var owners = included.Any(IsShared) ? [] : included;
        try
        {
            await secrets.WriteAsync(key, current, files, owners, cancel);
        }
        catch (KubeApiException refusal) when (!refusal.IsStaleRead && resources.Any(HasChanged))
        {
            foreach (var resource in resources.Where(HasChanged))
            {
                outcomes[resource] = WriteRefused(key, refusal);
            }
        }

        return outcomes;

        bool IsShared(KubeObject resource) => resource.Key.Namespace != key.Namespace;

        string FileOf(KubeObject resource) =>
            IsShared(resource) ? RenderedNames.SharedFile(resource.Key.Name) : RenderedNames.File(resource.Key.Name);

        bool HasChanged(KubeObject resource) =>
            before.GetValueOrDefault(FileOf(resource)) != files.GetValueOrDefault(FileOf(resource));
    }

    private static Readiness WriteRefused(ObjectKey secret, KubeApiException refusal) =>
        new(
            ReadyReason.WriteRefused,
            $"the API server refused Secret {secret.Name} with {(int)refusal.Status}; "
                + "check quotas and admission policies"
        );

    /// <summary>Puts the resource's file into <paramref name="files"/>, if the resource is usable and fits.</summary>
    private static Readiness TryPutFile(
        Resolution resolution,
        Dictionary<string, string> files,
        string file,
        ObjectKey secret
    )
    {
        var lastGoodNote = files.ContainsKey(file) ? "\nThe last good version stays in force." : "";
        if (resolution is Unusable(var why))
        {
            return why with { Message = why.Message + lastGoodNote };
        }

        // The serializer escapes all but ASCII, so characters are bytes.
        var rendered = ((Resolved)resolution).Rendered;
        var otherFilesBytes = files.Where(other => other.Key != file).Sum(other => other.Value.Length);
        if (otherFilesBytes + rendered.Length > MaxBytes)
        {
            return new(
                ReadyReason.TooLarge,
                $"Secret {secret.Name} would exceed {MaxBytes >> 10} KiB; shorten or delete resources{lastGoodNote}"
            );
        }

        files[file] = rendered;
        return new(ReadyReason.Published, $"sidecars read it from Secret {secret.Name}");
    }
}
