using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Catalog;

/// <summary>Service types from a URL, asked for again by ETag. Until they come, and whenever they do not, the last ones serve.</summary>
/// <param name="url">Null keeps the built-in ones.</param>
public sealed class ServiceTypesSource(KeystoneConnection http, Uri? url)
{
    private static readonly TimeSpan Life = TimeSpan.FromHours(6);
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
            return url is not null && latest.IsCompleted && http.Clock.GetUtcNow() >= nextFetch
                ? latest = FetchAsync(latest.Result)
                : latest;
        }
    }

    private async Task<ServiceTypes> FetchAsync(ServiceTypes known)
    {
        try
        {
            var reply = await http.GetAsync(
                url!.AbsoluteUri,
                etag is null ? [] : [("If-None-Match", etag)],
                CancellationToken.None
            );
            if (reply.Status != HttpStatusCode.NotModified)
            {
                (known, etag) = (reply.Read(ServiceTypes.Read), reply.Header("ETag"));
            }

            nextFetch = http.Clock.GetUtcNow() + Life;
            Problem = null;
        }
        catch (KeystoneException e)
        {
            nextFetch = http.Clock.GetUtcNow() + RetryAfter;
            Problem = e.Message;
        }

        return known;
    }
}
