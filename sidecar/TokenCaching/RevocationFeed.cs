using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>Keeps a revocation list current while the pod has traffic. An idle pod costs Keystone nothing, and catches up first.</summary>
internal sealed class RevocationFeed : IAsyncDisposable
{
    // Event times are whole seconds, come from several of Keystone's machines, and are stamped before they are committed.
    private static readonly TimeSpan Overlap = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMinutes(1), Lateness = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RefusalPause = TimeSpan.FromMinutes(5), PruneInterval = TimeSpan.FromSeconds(30);

    private readonly KeystoneSession session;
    private readonly RevocationList list;
    private readonly TimeSpan interval, reach, idleAfter;
    private readonly Surroundings around;
    private readonly SingleFlight<bool, bool> polls = new();
    private readonly LogThrottle throttle;
    private readonly Repeater repeater;
    private long? usedAt, polledAt, refusedAt;
    private DateTimeOffset prunedAt;
    private volatile bool failing;

    public RevocationFeed(KeystoneSession session, RevocationList list, TimeSpan interval, TokenCacheSpec cache, Surroundings around)
    {
        (this.session, this.list, this.interval, this.around) = (session, list, interval, around);
        // The greatest age at which a cached answer is used.
        reach = cache.Ttl.Value + cache.OutageGrace.Value;
        // Nobody can catch up during an outage, so the feed runs for as long as an answer may still get its grace.
        idleAfter = cache.OutageGrace.Value > TimeSpan.Zero && reach > IdleAfter ? reach : IdleAfter;
        throttle = new LogThrottle(around.Clock);
        repeater = new Repeater(interval, around, cancel =>
            AgeOf(usedAt) < idleAfter && AgeOf(refusedAt) >= RefusalPause ? polls.RunAsync(true, PollAsync).WaitAsync(cancel) : Task.CompletedTask);
    }

    /// <summary>Ends once the list is recent enough to judge a cached token by. While Keystone fails, nobody waits for it.</summary>
    public Task CatchUpAsync()
    {
        KeepAwake();
        return failing || AgeOf(polledAt) < interval + Lateness ? Task.CompletedTask : polls.RunAsync(true, PollAsync);
    }

    public void KeepAwake()
    {
        // A failure from before an idle spell says nothing of Keystone now.
        if (AgeOf(usedAt) >= idleAfter && AgeOf(refusedAt) >= RefusalPause)
            failing = false;
        usedAt = around.Clock.GetTimestamp();
    }

    /// <summary>Whether an answer of this age may be used: no event since then can have been missed.</summary>
    public bool Covers(TimeSpan age) => refusedAt is not null || list.PolledAt is null || around.Clock.GetUtcNow() - age >= list.CompleteSince;

    /// <summary>Whether another pod's answers can be judged. They cannot before the first poll.</summary>
    public bool HasStarted => refusedAt is not null || list.PolledAt is not null;

    public ValueTask DisposeAsync() => repeater.DisposeAsync();

    private TimeSpan AgeOf(long? timestamp) => timestamp is { } at ? around.Clock.GetElapsedTime(at) : TimeSpan.MaxValue;

    private async Task<bool> PollAsync()
    {
        try
        {
            var (started, now) = (around.Clock.GetTimestamp(), around.Clock.GetUtcNow());
            // The login's reply shows how the two clocks differ.
            await session.TokenAsync(CancellationToken.None);
            var continues = list.PolledAt > now - reach - Overlap && list.PolledAt <= now;
            var since = continues ? list.PolledAt!.Value : now - reach - Overlap;
            if (await RevocationEvent.ListAsync(session, since - session.Keystone.Skew - Overlap, CancellationToken.None) is not { } events)
            {
                // Once the feed has worked, a refusal is more likely a gateway's slip than a policy, and is tried again as any failure is.
                refusedAt = list.PolledAt is null ? started : null;
                return Fail("Keystone does not show its events to the service user; allow identity:list_revoke_events");
            }

            Record(events, continues ? null : since, now);
            (polledAt, refusedAt, failing) = (started, null, false);
            around.Metrics.RevocationFeedUp.Set(1);
            return true;
        }
        catch (KeystoneException e)
        {
            return Fail(e.Message);
        }
    }

    private void Record(RevocationEvent[] events, DateTimeOffset? newStart, DateTimeOffset now)
    {
        // The feed of the configuration before this one may still be polling.
        lock (list)
        {
            list.Add(events, around.Clock.GetUtcNow());
            (list.CompleteSince, list.PolledAt) = (newStart ?? list.CompleteSince, now);
            if ((now - prunedAt).Duration() >= PruneInterval)
                list.Prune((prunedAt = now) - reach - Overlap, around.Clock.GetUtcNow());
        }
    }

    private bool Fail(string problem)
    {
        failing = true;
        around.Metrics.RevocationFeedUp.Set(0);
        if (throttle.Allows())
            around.Log.RevocationsUnknown(problem);
        return false;
    }
}
