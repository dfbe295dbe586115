using Lintel.Operator.Kube;

namespace Lintel.Operator.Revocations;

/// <summary>
/// This replica's feeds. Each runs only while a pod follows it. Replicas read Keystone independently, so that losing one, leader or
/// not, costs its followers no more than a new connection.
/// </summary>
internal sealed class FeedHub(IHostApplicationLifetime lifetime, TimeProvider clock, ILogger<FeedHub> log)
{
    public const int MaxFeeds = 200;
    public const int MaxFeedsPerNamespace = 40;

    // In characters: about 60,000 events in one log, and 300,000 in all.
    private const long MaxLogSize = 5 << 20;
    private const long MaxTotalSize = 24 << 20;

    // Whatever a config asks of its own pods, the operator asks no more often.
    private static readonly TimeSpan MinInterval = TimeSpan.FromSeconds(1);

    // How soon a feed that is waiting notices a new grant, or that nobody follows it.
    private static readonly TimeSpan MaxSleep = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private readonly Dictionary<ObjectKey, FeedGrant> byConfig = [];
    private readonly Dictionary<string, FeedGrant> byFeed = [];
    private readonly Dictionary<string, Feed> running = [];

    /// <param name="grant">Null takes the config's grant away.</param>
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

    /// <summary>Counts a follower in, and starts the feed if need be. The caller counts it out.</summary>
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
                var started = new Feed(grant, clock, log);
                running[feedId] = feed = started;
                _ = Task.Run(() => RunAsync(feedId, started));
            }

            feed?.Followers.Enter();
            return true;
        }
    }

    /// <summary>The pods that would turn to this feed's Keystone if the replica went away.</summary>
    public int FleetOf(Feed own)
    {
        // Anyone can name a Keystone. Only a login that it accepts may slow down the pods of others.
        bool Counts(Feed feed) =>
            feed.Keystone.Authority == own.Keystone.Authority && (feed == own || feed.Log.HasBeenRead);

        lock (gate)
        {
            return running.Values.Where(Counts).Sum(feed => feed.Followers.Recent);
        }
    }

    private bool HasRoomFor(FeedGrant grant) =>
        running.Count < MaxFeeds
        && running.Values.Count(feed => feed.Namespace == grant.Config.Namespace) < MaxFeedsPerNamespace;

    // A feed serves the most demanding of its configs, and logs in through the first.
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
        if (running.TryGetValue(feedId, out var feed) && feed.History < history)
        {
            running.Remove(feedId);
        }
    }

    private async Task RunAsync(string feedId, Feed feed)
    {
        while (NextPermit(feedId, feed) is var (grant, maxLogSize))
        {
            var wait = feed.UntilDue(grant.Interval);
            await (
                wait > TimeSpan.Zero
                    ? Task.Delay(
                        wait < MaxSleep ? wait + TimeSpan.FromMilliseconds(1) : MaxSleep,
                        clock,
                        lifetime.ApplicationStopped
                    )
                    : feed.ReadAsync(grant, maxLogSize, lifetime.ApplicationStopped)
            );
        }
    }

    /// <returns>Null when the feed has ended.</returns>
    private (FeedGrant Grant, long MaxLogSize)? NextPermit(string feedId, Feed feed)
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

            return (byFeed[feedId], Math.Min(MaxLogSize, MaxTotalSize / running.Count));
        }
    }
}
