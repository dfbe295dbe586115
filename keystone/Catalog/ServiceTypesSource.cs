using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Catalog;

/// <summary>
/// Fetches service types from a URL, caches them, and revalidates them by ETag. When a fetch fails, the previous types
/// stay in use, starting with the built-in ones.
/// </summary>
/// <param name="url">If null, only the built-in types are used.</param>
public sealed class ServiceTypesSource(KeystoneConnection http, Uri? url)
{
    private static readonly TimeSpan Ttl = TimeSpan.FromHours(6);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(1);

    private readonly Lock gate = new();
    private Task<ServiceTypes> latest = Task.FromResult(ServiceTypes.BuiltIn);
    private DateTimeOffset nextFetch;
    private string? etag;

    /// <summary>Why the last fetch failed, if it did.</summary>
    public string? Problem { get; private set; }

    public Task<ServiceTypes> GetAsync()
    {
        lock (gate)
        {
            if (url is not null && latest.IsCompleted && http.Clock.GetUtcNow() >= nextFetch)
            {
                latest = FetchAsync(latest.Result);
            }

            return latest;
        }
    }

    private async Task<ServiceTypes> FetchAsync(ServiceTypes cached)
    {
        var types = cached;
        try
        {
            (string, string)[] headers = etag is null ? [] : [("If-None-Match", etag)];
            var response = await http.GetAsync(url!.AbsoluteUri, headers, CancellationToken.None);
            if (response.Status != HttpStatusCode.NotModified)
            {
                types = response.Read(ServiceTypes.Read);
                etag = response.Header("ETag");
            }

            nextFetch = http.Clock.GetUtcNow() + Ttl;
            Problem = null;
        }
        catch (KeystoneException e)
        {
            nextFetch = http.Clock.GetUtcNow() + RetryAfter;
            Problem = e.Message;
        }

        return types;
    }
}
