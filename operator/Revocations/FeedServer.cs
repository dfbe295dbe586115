using System.Globalization;
using Lintel.Keystone.Revocation;
using Prometheus;

namespace Lintel.Operator.Revocations;

/// <summary>
/// Answers the sidecars' long polls. The key alone selects the feed, so a pod cannot ask for another's.
/// </summary>
internal sealed class FeedServer(FeedHub hub, TimeProvider clock)
{
    // A follower takes about 80 KiB during a burst of events, TLS included. The margin leaves room for the caches.
    private const int HeapPerFollower = 128 << 10;
    private const int MaxFollowers = 50_000;

    private const string Bearer = "Bearer ";
    private const long NoPosition = -1;

    // When a feed is overdue by this much, some followers are disconnected so that they try another replica. It is
    // long, because a pod that moves downloads the other replica's whole log.
    private static readonly TimeSpan DisconnectWhenOverdueBy = TimeSpan.FromSeconds(30);

    // Only a few move at a time, because in a Keystone outage every replica is overdue.
    private const double DisconnectProbability = 0.1;

    private readonly FollowerSlots slots = new(FollowerCapacity());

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
            // The key is good, but this replica has no room for another feed.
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

    private static int FollowerCapacity()
    {
        var heapBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return (int)Math.Min(heapBytes / HeapPerFollower, MaxFollowers);
    }

    private static void Refuse(HttpContext http, int status)
    {
        http.Response.StatusCode = status;
        CloseConnection(http);
    }

    // An open connection would tie the sidecar to this replica, when another may serve it better.
    private static void CloseConnection(HttpContext http) => http.Response.Headers.Connection = "close";

    private static async Task SendAsync(HttpContext http, RevocationPage page, List<string> events)
    {
        if (page.Log is null)
        {
            CloseConnection(http);
        }

        http.Response.ContentType = "application/json";
        page.Write(http.Response.BodyWriter, events);
        await http.Response.BodyWriter.FlushAsync(CancellationToken.None);
    }

    private async Task ServeAsync(HttpContext http, Feed feed)
    {
        // A pod that is turned away still gets an empty page, which tells it how many pods share its Keystone.
        if (!slots.TryTake(feed.Namespace))
        {
            await SendAsync(http, new RevocationPage { Followers = hub.FleetSizeOf(feed) }, []);
            return;
        }

        try
        {
            using var counted = OperatorMetrics.RevocationFollowers.TrackInProgress();
            var (page, events) = await NextPageAsync(http, feed);
            var isOverdue = page.Age > feed.Interval + DisconnectWhenOverdueBy;
            if (isOverdue && Random.Shared.NextDouble() < DisconnectProbability)
            {
                CloseConnection(http);
            }

            await SendAsync(http, page with { Followers = hub.FleetSizeOf(feed) }, events);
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
            : NoPosition;

        // A feed that is denied the events serves none, whatever its log holds: the poll just waits out the heartbeat.
        var newEvents = feed.IsDenied ? new TaskCompletionSource().Task : feed.Log.WaitForNewEvents(log, next);
        await newEvents
            .WaitAsync(RevocationPage.Heartbeat, clock, http.RequestAborted)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return feed.IsDenied ? (new RevocationPage(), []) : feed.Log.Read(log, next);
    }
}
