using System.Globalization;
using Lintel.Keystone.Revocation;
using Prometheus;

namespace Lintel.Operator.Revocations;

/// <summary>Answers the sidecars' long polls. The key alone picks the feed, so a pod cannot ask for another's.</summary>
internal sealed class FeedServer(FeedHub hub, TimeProvider clock)
{
    public const int MaxFollowers = 3000;

    private const string Bearer = "Bearer ";

    private int waiting;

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

        var count = Interlocked.Increment(ref waiting);
        try
        {
            using var counted = OperatorMetrics.RevocationFollowers.TrackInProgress();
            await (feed is null || count > MaxFollowers ? TurnAwayAsync(http, count) : ServeAsync(http, feed));
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
            feed?.Followers.Leave();
        }
    }

    // A connection would keep the sidecar at this replica, where another may know its key already.
    private static void Refuse(HttpContext http, int status)
    {
        http.Response.StatusCode = status;
        http.Response.Headers.Connection = "close";
    }

    // With a page and no error, so that the pod learns how large a fleet shares Keystone with it.
    private static Task TurnAwayAsync(HttpContext http, int followers)
    {
        http.Response.Headers.Connection = "close";
        return SendAsync(http, new RevocationPage { Followers = followers }, []);
    }

    private static async Task SendAsync(HttpContext http, RevocationPage page, List<string> events)
    {
        http.Response.ContentType = "application/json";
        page.Write(http.Response.BodyWriter, events);
        await http.Response.BodyWriter.FlushAsync(CancellationToken.None);
    }

    private async Task ServeAsync(HttpContext http, Feed feed)
    {
        string? log = http.Request.Query["log"];
        var next = long.TryParse(http.Request.Query["next"], CultureInfo.InvariantCulture, out var number) ? number : -1;
        await feed.Log.WaitForNews(log, next)
            .WaitAsync(RevocationPage.Heartbeat, clock, http.RequestAborted)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        var (page, events) = feed.Log.Read(log, next);
        await SendAsync(http, page with { Followers = hub.FollowersOf(feed.Keystone) }, events);
    }
}
