using System.Collections.Immutable;
using System.Net;
using System.Text.Json.Nodes;

namespace Lintel.Operator.Kube;

/// <summary>
/// Lists, then watches. After any failure of a watch it lists again, which also finds the deletions that it missed.
/// </summary>
internal sealed partial class ListWatchCache(
    KubeApi api,
    WatchScope scope,
    TimeProvider time,
    ILogger<ListWatchCache> log
) : IObjectCache
{
    /// <summary>A watch that the server has not ended by this time is taken to have a dead connection.</summary>
    public static readonly TimeSpan WatchDeadline = TimeSpan.FromSeconds(150);
    private static readonly TimeSpan WatchTimeout = TimeSpan.FromSeconds(120);
    private static readonly TimeSpan MaxBackoff = TimeSpan.FromSeconds(15);
    private static readonly ImmutableSortedDictionary<string, KubeObject> NoObjects = ImmutableSortedDictionary<
        string,
        KubeObject
    >.Empty.WithComparers(StringComparer.Ordinal);

    private readonly TaskCompletionSource synced = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile ImmutableDictionary<string, ImmutableSortedDictionary<string, KubeObject>> namespaces = [];
    private int failures;

    public event Action<KubeObject>? Changed;

    public event Action<KubeObject>? SpecChanged;

    public Task Synced => synced.Task;

    public IEnumerable<KubeObject> All => namespaces.Values.SelectMany(ns => ns.Values);

    public KubeObject? Find(ObjectKey key) =>
        namespaces.GetValueOrDefault(key.Namespace, NoObjects).GetValueOrDefault(key.Name);

    public IEnumerable<KubeObject> In(string ns) => namespaces.GetValueOrDefault(ns, NoObjects).Values;

    public void Replay()
    {
        foreach (var item in All)
        {
            Changed?.Invoke(item);
            SpecChanged?.Invoke(item);
        }
    }

    public async Task RunAsync(CancellationToken cancel)
    {
        while (true)
        {
            try
            {
                var version = await ListAsync(cancel);
                while (version is not null)
                {
                    version = await WatchAsync(version, cancel);
                }
            }
            catch (Exception fault) when (!cancel.IsCancellationRequested)
            {
                LogInterrupted(scope.Resource.Plural, ExceptionText.Describe(fault));
            }

            failures++;
            await Task.Delay(Backoff.After(failures, MaxBackoff), time, cancel);
        }
    }

    private KubeObject Trimmed(JsonNode item)
    {
        var metadata = item["metadata"]!.AsObject();
        metadata.Remove("managedFields");

        if (scope.MetadataOnly)
        {
            metadata.Remove("ownerReferences");
            RemoveForeignAnnotations(metadata);
        }

        // Parsed again, or the object would keep its whole page of the list in memory.
        return new KubeObject(JsonNode.Parse(item.ToJsonString())!.AsObject());
    }

    // They only take up memory, and kubectl's last-applied-configuration repeats a Secret's data.
    private static void RemoveForeignAnnotations(JsonObject metadata)
    {
        foreach (var name in metadata.Map("annotations").Keys)
        {
            if (!name.StartsWith("lintel.dev/", StringComparison.Ordinal))
            {
                metadata["annotations"]!.AsObject().Remove(name);
            }
        }
    }

    /// <returns>The resource version to start watching from.</returns>
    private async Task<string> ListAsync(CancellationToken cancel)
    {
        var listed = new Dictionary<ObjectKey, KubeObject>();
        JsonNode? listMetadata = null;
        do
        {
            var page = await api.ListPageAsync(scope, listMetadata.Text("continue"), cancel);
            foreach (var item in page.Items("items"))
            {
                // A list of a built-in kind states the type once, for all its items.
                item["apiVersion"] ??= page.Text("apiVersion");
                item["kind"] ??= page.Text("kind")[..^"List".Length];
                var trimmed = Trimmed(item);
                listed[trimmed.Key] = trimmed;
            }

            listMetadata = page["metadata"];
        } while (listMetadata.Text("continue").Length > 0);

        foreach (var gone in All.Where(item => !listed.ContainsKey(item.Key)))
        {
            Store(gone, deleted: true);
        }

        foreach (var item in listed.Values.Where(item => Find(item.Key)?.ResourceVersion != item.ResourceVersion))
        {
            Store(item, deleted: false);
        }

        synced.TrySetResult();
        return listMetadata.Text("resourceVersion");
    }

    /// <returns>
    /// The resource version to resume from. Null if the watch brought no event, not even a bookmark: it may be broken,
    /// so the caller lists again.
    /// </returns>
    private async Task<string?> WatchAsync(string version, CancellationToken cancel)
    {
        using var deadline = new CancellationTokenSource(WatchDeadline, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, deadline.Token);
        string? reached = null;
        await foreach (var change in api.WatchAsync(scope, version, WatchTimeout, either.Token))
        {
            var type = change.Text("type");
            var body = change["object"]!;
            if (type == "ERROR")
            {
                var status = (HttpStatusCode?)(int?)body["code"] ?? HttpStatusCode.InternalServerError;
                throw new KubeApiException(status, body.Text("message"));
            }

            if (type != "BOOKMARK")
            {
                Store(Trimmed(body), deleted: type == "DELETED");
            }

            reached = body["metadata"].Text("resourceVersion");
            failures = 0;
        }

        return reached;
    }

    private void Store(KubeObject item, bool deleted)
    {
        var (ns, name) = item.Key;
        var objects = namespaces.GetValueOrDefault(ns, NoObjects);
        var before = objects.GetValueOrDefault(name);
        objects = deleted ? objects.Remove(name) : objects.SetItem(name, item);
        namespaces = objects.IsEmpty ? namespaces.Remove(ns) : namespaces.SetItem(ns, objects);
        Changed?.Invoke(item);
        if (deleted || before is null || !before.IsSameGenerationAs(item))
        {
            SpecChanged?.Invoke(item);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The watch on {Resource} failed, listing again: {Cause}")]
    private partial void LogInterrupted(string resource, string cause);
}
