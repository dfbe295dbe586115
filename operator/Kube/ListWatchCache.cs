using System.Collections.Immutable;
using System.Net;
using System.Text.Json.Nodes;

namespace Lintel.Operator.Kube;

/// <summary>Lists, then watches. Whatever goes wrong with a watch, it lists again, which also finds the deletions it missed.</summary>
internal sealed partial class ListWatchCache(
    KubeApi api,
    WatchScope scope,
    TimeProvider time,
    ILogger<ListWatchCache> log
) : IObjectCache
{
    /// <summary>A watch that the server has not ended by now has gone silent.</summary>
    public static readonly TimeSpan WatchDeadline = TimeSpan.FromSeconds(150);
    private static readonly TimeSpan WatchLength = TimeSpan.FromSeconds(120);
    private static readonly TimeSpan MaxBackoff = TimeSpan.FromSeconds(15);
    private static readonly ImmutableSortedDictionary<string, KubeObject> None = ImmutableSortedDictionary.Create<
        string,
        KubeObject
    >(StringComparer.Ordinal);

    private readonly TaskCompletionSource synced = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile ImmutableDictionary<string, ImmutableSortedDictionary<string, KubeObject>> namespaces = [];
    private int failures;

    public event Action<KubeObject>? Changed,
        SpecChanged;

    public Task Synced => synced.Task;

    public IEnumerable<KubeObject> All => namespaces.Values.SelectMany(space => space.Values);

    public KubeObject? Find(ObjectKey key) =>
        namespaces.GetValueOrDefault(key.Namespace, None).GetValueOrDefault(key.Name);

    public IEnumerable<KubeObject> In(string space) => namespaces.GetValueOrDefault(space, None).Values;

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

            await Task.Delay(Backoff.After(++failures, MaxBackoff), time, cancel);
        }
    }

    private KubeObject Trimmed(JsonNode item)
    {
        var metadata = item["metadata"]!.AsObject();
        metadata.Remove("managedFields");

        // Other people's annotations are bulk, and kubectl's repeats a Secret's data.
        if (scope.MetadataOnly)
        {
            metadata.Remove("ownerReferences");
            foreach (
                var name in metadata
                    .Map("annotations")
                    .Keys.Where(name => !name.StartsWith("lintel.dev/", StringComparison.Ordinal))
            )
            {
                metadata["annotations"]!.AsObject().Remove(name);
            }
        }

        // Parsed afresh, or the object would keep its whole page of the list alive.
        return new KubeObject(JsonNode.Parse(item.ToJsonString())!.AsObject());
    }

    private async Task<string> ListAsync(CancellationToken cancel)
    {
        var listed = new Dictionary<ObjectKey, KubeObject>();
        JsonNode? position = null;
        do
        {
            var page = await api.ListPageAsync(scope, position.Text("continue"), cancel);
            foreach (var item in page.Items("items"))
            {
                // A list of a built-in kind states the type once, for all its items.
                item["apiVersion"] ??= page.Text("apiVersion");
                item["kind"] ??= page.Text("kind")[..^"List".Length];
                var trimmed = Trimmed(item);
                listed[trimmed.Key] = trimmed;
            }

            position = page["metadata"];
        } while (position.Text("continue").Length > 0);

        foreach (var gone in All.Where(item => !listed.ContainsKey(item.Key)))
        {
            Store(gone, deleted: true);
        }

        foreach (var item in listed.Values.Where(item => Find(item.Key)?.ResourceVersion != item.ResourceVersion))
        {
            Store(item, deleted: false);
        }

        synced.TrySetResult();
        return position.Text("resourceVersion");
    }

    /// <returns>The version to watch on from, or null if the watch brought nothing and so proves nothing.</returns>
    private async Task<string?> WatchAsync(string version, CancellationToken cancel)
    {
        using var deadline = new CancellationTokenSource(WatchDeadline, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, deadline.Token);
        string? reached = null;
        await foreach (var change in api.WatchAsync(scope, version, WatchLength, either.Token))
        {
            var type = change.Text("type");
            var body = change["object"]!;
            if (type == "ERROR")
            {
                throw new KubeApiException((HttpStatusCode)((int?)body["code"] ?? 500), body.Text("message"));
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
        var (space, name) = item.Key;
        var objects = namespaces.GetValueOrDefault(space, None);
        var before = objects.GetValueOrDefault(name);
        objects = deleted ? objects.Remove(name) : objects.SetItem(name, item);
        namespaces = objects.IsEmpty ? namespaces.Remove(space) : namespaces.SetItem(space, objects);
        Changed?.Invoke(item);
        if (deleted || (before?.Uid, before?.Generation) != (item.Uid, item.Generation))
        {
            SpecChanged?.Invoke(item);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The watch on {Resource} broke off, listing again: {Cause}")]
    private partial void LogInterrupted(string resource, string cause);
}
