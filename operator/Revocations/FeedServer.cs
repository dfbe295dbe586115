using System.Globalization;
using Lintel.Keystone.Revocation;
using Prometheus;

namespace Lintel.Operator.Revocations;

/// <summary>Answers the sidecars' long polls. The key alone picks the feed, so a pod cannot ask for another's.</summary>
internal sealed class FeedServer(FeedHub hub, TimeProvider clock)
{
    // Measured at about 80 KiB while it takes a burst, TLS included. The rest of the heap is for the caches.
    private const int HeapPerFollower = 128 << 10;
    private const int MaxFollowers = 50_000;

    private const string Bearer = "Bearer ";

    // Late and few at a time: a pod that moves fetches the other replica's whole log, and in an outage all replicas are behind.
    private const double LetGoShare = 0.1;
    private static readonly TimeSpan LetGoAfter = TimeSpan.FromSeconds(30);

    private readonly FollowerSlots slots = new(
        (int)Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / HeapPerFollower, MaxFollowers)
    );

    public async Task HandleAsync(HttpContext http)
    {
        if (http.Request.Path != RevocationPage.Path || !HttpMethods.IsGet(http.Request.Method))
        {
            Refuse(http, StatusCodes.Status404NotFound);
            return;
        }

        var authorization = http.Request.Headers.Authorization.ToString();
        var hasKey = authorization.StartsWith(Bearer, StringComparison.Ordinal);
        if (!hasKey || !hub.TryFollow(FeedDirectory.FeedIdOf(authorization[Bearer.Length..]), out var feed))
        {
            Refuse(http, StatusCodes.Status401Unauthorized);
            return;
        }

        if (feed is null)
        {
            await SendAsync(http, new RevocationPage(), []);
            return;
        }

        try
        {
            await ServeAsync(http, feed);
        }
        finally
        {
            feed.Followers.Leave();
        }
    }

    private static void Refuse(HttpContext http, int status)
    {
        http.Response.StatusCode = status;
        LetGo(http);
    }

    // A connection would keep the sidecar at this replica, where another may serve it better.
    private static void LetGo(HttpContext http) => http.Response.Headers.Connection = "close";

    private static async Task SendAsync(HttpContext http, RevocationPage page, List<string> events)
    {
        if (page.Log is null)
        {
            LetGo(http);
        }

        http.Response.ContentType = "application/json";
        page.Write(http.Response.BodyWriter, events);
        await http.Response.BodyWriter.FlushAsync(CancellationToken.None);
    }

    private async Task ServeAsync(HttpContext http, Feed feed)
    {
        // A pod that is not served still gets a page, from which it learns how large a fleet shares Keystone with it.
        if (!slots.TryTake(feed.Namespace))
        {
            await SendAsync(http, new RevocationPage { Followers = hub.FleetOf(feed) }, []);
            return;
        }

        try
        {
            using var counted = OperatorMetrics.RevocationFollowers.TrackInProgress();
            var (page, events) = await NextPageAsync(http, feed);
            if (page.Age > feed.Interval + LetGoAfter && Random.Shared.NextDouble() < LetGoShare)
            {
                LetGo(http);
            }

            await SendAsync(http, page with { Followers = hub.FleetOf(feed) }, events);
        }
        finally
        {
            slots.Release(feed.Namespace);
        }
    }

    private async Task<(RevocationPage Page, List<string> Events)> NextPageAsync(HttpContext http, Feed feed)
    {
        string? log = http.Request.Query["log"];
        var next = long.TryParse(http.Request.Query["next"], CultureInfo.InvariantCulture, out var number)
            ? number
            : -1;
        // A feed that is shut out has no news, however much its log holds.
        var news = feed.IsShutOut ? new TaskCompletionSource().Task : feed.Log.WaitForNews(log, next);
        await news.WaitAsync(RevocationPage.Heartbeat, clock, http.RequestAborted)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return feed.IsShutOut ? (new RevocationPage(), []) : feed.Log.Read(log, next);
    }
}
