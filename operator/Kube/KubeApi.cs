using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json.Nodes;
using k8s;

namespace Lintel.Operator.Kube;

/// <summary>The API server in raw JSON, so that fields newer than the client's models survive a round trip.</summary>
internal sealed class KubeApi(Kubernetes client)
{
    private const string Json = "application/json";
    private const int ListPageSize = 500;
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(30);

    public async Task<string> GetVersionAsync(CancellationToken cancel) =>
        (await CallAsync(HttpMethod.Get, "version", cancel)).Text("gitVersion");

    public async Task<KubeObject?> FindAsync(ApiResource resource, ObjectKey key, CancellationToken cancel)
    {
        try
        {
            return new KubeObject(await CallAsync(HttpMethod.Get, resource.PathOf(key), cancel));
        }
        catch (KubeApiException refusal) when (refusal.Status == HttpStatusCode.NotFound)
        {
            return null;
        }
    }

    public Task CreateAsync(ApiResource resource, KubeObject item, CancellationToken cancel) =>
        WriteAsync(HttpMethod.Post, resource, resource.PathOf(item.Key.Namespace), item.Json, cancel);

    /// <summary>Fails with a conflict if the object changed since it was read.</summary>
    public Task ReplaceAsync(ApiResource resource, KubeObject item, CancellationToken cancel) =>
        WriteAsync(HttpMethod.Put, resource, resource.PathOf(item.Key), item.Json, cancel);

    public Task ReplaceStatusAsync(ApiResource resource, KubeObject item, CancellationToken cancel) =>
        WriteAsync(HttpMethod.Put, resource, $"{resource.PathOf(item.Key)}/status", item.Json, cancel);

    public Task MergeAsync(ApiResource resource, ObjectKey key, JsonObject patch, CancellationToken cancel) =>
        WriteAsync(HttpMethod.Patch, resource, resource.PathOf(key), patch, cancel);

    /// <summary>Deletes the object with this UID, never a newer one of the same name.</summary>
    public Task DeleteAsync(ApiResource resource, KubeObject item, CancellationToken cancel)
    {
        var options = new JsonObject { ["preconditions"] = new JsonObject { ["uid"] = item.Uid } };
        return WriteAsync(HttpMethod.Delete, resource, resource.PathOf(item.Key), options, cancel);
    }

    public Task<JsonObject> ListPageAsync(WatchScope scope, string continuation, CancellationToken cancel) =>
        CallAsync(
            HttpMethod.Get,
            scope.PathWith($"limit={ListPageSize}&continue={Uri.EscapeDataString(continuation)}"),
            cancel,
            accept: scope.MetadataOnly ? AcceptMetadataOnly("PartialObjectMetadataList") : Json
        );

    /// <summary>
    /// The events after <paramref name="version"/>. The server ends the watch after <paramref name="timeout"/>.
    /// </summary>
    public async IAsyncEnumerable<JsonObject> WatchAsync(
        WatchScope scope,
        string version,
        TimeSpan timeout,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var query = $"watch=true&allowWatchBookmarks=true&timeoutSeconds={(int)timeout.TotalSeconds}";
        using var response = await SendAsync(
            HttpMethod.Get,
            scope.PathWith($"{query}&resourceVersion={Uri.EscapeDataString(version)}"),
            body: null,
            scope.MetadataOnly ? AcceptMetadataOnly("PartialObjectMetadata") : Json,
            cancel
        );
        using var lines = new StreamReader(await response.Content.ReadAsStreamAsync(cancel));
        while (await lines.ReadLineAsync(cancel) is { } line)
        {
            yield return JsonNode.Parse(line)!.AsObject();
        }
    }

    private static string AcceptMetadataOnly(string kind) => $"{Json};as={kind};g=meta.k8s.io;v=v1";

    private Task<JsonObject> WriteAsync(
        HttpMethod method,
        ApiResource resource,
        string path,
        JsonObject body,
        CancellationToken cancel
    )
    {
        OperatorMetrics.Writes.WithLabels(resource.Plural).Inc();
        return CallAsync(method, path, cancel, body);
    }

    private async Task<JsonObject> CallAsync(
        HttpMethod method,
        string path,
        CancellationToken cancel,
        JsonObject? body = null,
        string accept = Json
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(CallTimeout);
        using var response = await SendAsync(method, path, body, accept, deadline.Token);
        await using var content = await response.Content.ReadAsStreamAsync(deadline.Token);
        return (await JsonNode.ParseAsync(content, cancellationToken: deadline.Token))!.AsObject();
    }

    private async Task<HttpResponseMessage> SendAsync(
        HttpMethod method,
        string pathAndQuery,
        JsonObject? body,
        string accept,
        CancellationToken cancel
    )
    {
        var url = $"{client.BaseUri.AbsoluteUri.TrimEnd('/')}/{pathAndQuery}";
        using var request = new HttpRequestMessage(method, url);
        request.Headers.TryAddWithoutValidation("Accept", accept);
        request.Headers.UserAgent.Clear();
        request.Headers.TryAddWithoutValidation("User-Agent", "lintel-operator");
        if (body is not null)
        {
            var type = method == HttpMethod.Patch ? "application/merge-patch+json" : Json;
            request.Content = new StringContent(body.ToJsonString(), Encoding.UTF8, type);
        }

        if (client.Credentials is { } credentials)
        {
            await credentials.ProcessHttpRequestAsync(request, cancel);
        }

        var response = await client.HttpClient.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var path = pathAndQuery.Split('?')[0];
            var reason = await ReadErrorAsync(response.Content, cancel);
            throw new KubeApiException(response.StatusCode, $"{method} /{path}: {(int)response.StatusCode} {reason}");
        }
    }

    private static async Task<string> ReadErrorAsync(HttpContent content, CancellationToken cancel)
    {
        var text = await content.ReadAsStringAsync(cancel);
        var isStatusObject = content.Headers.ContentType?.MediaType == Json;
        return isStatusObject ? JsonNode.Parse(text).Text("message") : text.Trim();
    }
}
