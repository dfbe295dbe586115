using Lintel.Operator.Kube;

namespace Lintel.Operator.Revocations;

/// <summary>
/// This replica's feeds. Each runs only while a pod follows it. Replicas poll Keystone independently, so losing one,
/// leader or not, costs its followers no more than a new connection.
/// </summary>
internal sealed class FeedHub(IHostApplicationLifetime lifetime, TimeProvider clock, ILogger<FeedHub> log)
{
    public const int MaxFeeds = 200;
    public const int MaxFeedsPerNamespace = 40;

    // In characters, for one feed's log: about 60,000 events.
    private const long MaxLogSize = 5 << 20;

    // In characters, for all logs together: about 300,000 events.
    private const long MaxTotalSize = 24 << 20;

    // The operator polls Keystone no more often than this, whatever interval an auth config sets.
    private static readonly TimeSpan MinInterval = TimeSpan.FromSeconds(1);

    // How soon a feed that is waiting notices a new grant, or that nobody follows it.
    private static readonly TimeSpan MaxSleep = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private readonly Dictionary<ObjectKey, FeedGrant> byConfig = [];
    private readonly Dictionary<string, FeedGrant> byFeed = [];
    private readonly Dictionary<string, Feed> running = [];

    /// <param name="grant">Null removes the config's grant.</param>
    public void Set(ObjectKey config, FeedGrant? grant)
    {
        lock (gate)
        {
            byConfig.Remove(config, out var old);
            if (grant is not null)
            {
                byConfig[config] = grant;
                Merge(grant.FeedId);
            }

            if (old is not null && old.FeedId != grant?.FeedId)
            {
                Merge(old.FeedId);
            }
        }
    }

    /// <summary>
    /// Adds a follower, and starts the feed if it is not running. The caller must then call
    /// <see cref="FollowerCount.Leave"/>.
    /// </summary>
    /// <param name="feed">Null when this replica has no room for another feed.</param>
    /// <returns>False when no auth config has this feed.</returns>
    public bool TryFollow(string feedId, out Feed? feed)
    {
        lock (gate)
        {
            if (!byFeed.TryGetValue(feedId, out var grant))
            {
                feed = null;
                return false;
            }

            if (!running.TryGetValue(feedId, out feed) && HasRoomFor(grant))
            {
                feed = Start(feedId, grant);
            }

            feed?.Followers.Enter();
            return true;
        }
    }

    /// <summary>How many pods would poll this feed's Keystone directly if the replica went away.</summary>
    public int FleetSizeOf(Feed own)
    {
        // A larger count slows down those polls, and anyone can name a Keystone in an auth config. So another feed
        // counts only if Keystone has accepted its login.
        bool Counts(Feed feed) =>
            feed.Keystone.Authority == own.Keystone.Authority && (feed == own || feed.Log.HasBeenRead);

        lock (gate)
        {
            return running.Values.Where(Counts).Sum(feed => feed.Followers.Recent);
        }
    }

    private Feed Start(string feedId, FeedGrant grant)
    {
        var feed = new Feed(grant, clock, log);
        running[feedId] = feed;
        _ = Task.Run(() => RunAsync(feedId, feed));
        return feed;
    }

    private bool HasRoomFor(FeedGrant grant) =>
        running.Count < MaxFeeds
        && running.Values.Count(feed => feed.Namespace == grant.Config.Namespace) < MaxFeedsPerNamespace;

    // A feed takes the shortest interval and the longest history of its configs, and logs in through the first by name.
    private void Merge(string feedId)
    {
        var grants = byConfig.Values.Where(grant => grant.FeedId == feedId).ToList();
        if (grants.MinBy(grant => grant.Config.ToString(), StringComparer.Ordinal) is not { } first)
        {
            byFeed.Remove(feedId);
            running.Remove(feedId);
            return;
        }

        var interval = grants.Min(grant => grant.Interval);
        var history = grants.Max(grant => grant.History);
        byFeed[feedId] = first with { Interval = interval < MinInterval ? MinInterval : interval, History = history };

        // A running feed cannot extend its history. Stop it, and the next poll starts a new one.
        if (running.TryGetValue(feedId, out var feed) && feed.History < history)
        {
            running.Remove(feedId);
        }
    }

    private async Task RunAsync(string feedId, Feed feed)
    {
        while (NextRead(feedId, feed) is { } read)
        {
            var wait = feed.UntilDue(read.Grant.Interval);
            if (wait > TimeSpan.Zero)
            {
                // Delays are rounded down to milliseconds, so without the extra one the feed would wake too early.
                var sleep = wait < MaxSleep ? wait + TimeSpan.FromMilliseconds(1) : MaxSleep;
                await Task.Delay(sleep, clock, lifetime.ApplicationStopped);
            }
            else
            {
                await feed.ReadAsync(read.Grant, read.MaxLogSize, lifetime.ApplicationStopped);
            }
        }
    }

    /// <summary>Stops the feed if it has no followers.</summary>
    /// <returns>Null if the feed has been stopped.</returns>
    private ReadSettings? NextRead(string feedId, Feed feed)
    {
        lock (gate)
        {
            if (running.GetValueOrDefault(feedId) != feed)
            {
                return null;
            }

            if (feed.Followers.Recent == 0)
            {
                running.Remove(feedId);
                return null;
            }

            return new(byFeed[feedId], Math.Min(MaxLogSize, MaxTotalSize / running.Count));
        }
    }

    private readonly record struct ReadSettings(FeedGrant Grant, long MaxLogSize);
}
