using BitFaster.Caching.Lru;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.Counting;

/// <summary>Counters that all pods share in memcached, with local caches that save round trips.</summary>
/// <param name="pod">Counts in memcached's place when that fails.</param>
internal sealed class SharedCounters(
    IMemcached memcached,
    StoreLayout layout,
    StoreFailure onFailure,
    PodCounters pod,
    SidecarContext context
) : ICounters
{
    private const int MaxCachedKeys = 10_000;

    // Another pod may give a permit back at any time, so a refusal is cached only briefly.
    private static readonly TimeSpan MaxRefusalAge = TimeSpan.FromMilliseconds(250);

    // Swift's proxies never renew a counter's TTL, so a counter that they share must outlast any queue.
    private static readonly TimeSpan SwiftCounterTtl = TimeSpan.FromDays(2);

    private readonly FastConcurrentLru<UInt128, (long At, Permit Permit)> refusals = new(MaxCachedKeys);
    private readonly FastConcurrentLru<UInt128, ReturnedPermits> returned = new(MaxCachedKeys);

    // For each key, the least that its counter can be, from the last permit that this pod saw.
    private readonly FastConcurrentLru<UInt128, long> lastSeen = new(MaxCachedKeys);

    private PermitBatcher Batcher => field ?? LazyInitializer.EnsureInitialized(ref field, () => new(TakeBatchAsync));

    public Permit? CachedRefusal(CounterKey key)
    {
        if (!refusals.TryGet(key.Id, out var refusal))
        {
            return null;
        }

        var age = context.Clock.GetElapsedTime(refusal.At);
        if (age >= refusal.Permit.Wait || age >= MaxRefusalAge)
        {
            return null;
        }

        var remainingWait = refusal.Permit.Wait - age;
        return refusal.Permit with { Wait = remainingWait };
    }

    public async ValueTask<Permit> TakeAsync(CounterKey key, Pace pace)
    {
        if (TakeReturned(key, pace) is { } reused)
        {
            return reused;
        }

        if (CachedRefusal(key) is { } refusal)
        {
            return refusal;
        }

        var permit = await Batcher.TakeAsync(key, new(pace, context.Clock.GetUtcNow()));
        if (permit.Verdict == Verdict.Refused)
        {
            CacheRefusal(key, pace, permit);
        }

        if (permit.Verdict is Verdict.Granted or Verdict.Refused)
        {
            return permit with { IsShared = true };
        }

        context.Metrics.StoreFailures.Inc();
        return onFailure switch
        {
            StoreFailure.Allow => new(Verdict.Uncounted),
            StoreFailure.Deny => permit,
            _ => pod.Take(key, pace),
        };
    }

    public void GiveBack(CounterKey key, Pace pace, Permit permit, bool hasWaited)
    {
        refusals.TryRemove(key.Id);
        if (!permit.IsShared)
        {
            pod.GiveBack(key, pace, permit);
        }
        else if (hasWaited)
        {
            _ = GiveBackAfterWaitAsync(key, pace, permit);
        }
        else
        {
            CounterOf(key, pace).Undo(pace);
        }
    }

    private MemcachedCounter CounterOf(CounterKey key, Pace pace)
    {
        if (layout == StoreLayout.Swift)
        {
            return new(memcached, $"{key.Id:x32}", SwiftCounterTtl, context.Clock);
        }

        // By then the bucket is full, however long the queue was.
        var ttl = pace.ToTime(pace.MaxWait + pace.Step + pace.MaxLag);
        return new(memcached, $"lintel:limit:1:{key.Id:x32}", ttl, context.Clock);
    }

    private void CacheRefusal(CounterKey key, Pace pace, Permit refusal)
    {
        // The refusal was decided up to a round trip ago, so part of its wait is over.
        var asOfNow = pace.Decide(refusal.DueAt, pace.ToTicks(context.Clock.GetUtcNow()));
        if (!asOfNow.IsGranted)
        {
            refusals.AddOrUpdate(key.Id, (context.Clock.GetTimestamp(), asOfNow));
        }
    }

    private async Task<Permit[]> TakeBatchAsync(CounterKey key, PermitRequest[] requests)
    {
        var pace = requests[0].Pace;
        var counter = CounterOf(key, pace);
        var permits = await counter.TakeAsync(requests);
        if (counter.WasMissing && WasInUse(key, pace))
        {
            context.Metrics.CountersLost.Inc();
        }

        var last = permits[^1];
        if (last.Verdict != Verdict.Unavailable)
        {
            lastSeen.AddOrUpdate(key.Id, last.IsGranted ? last.DueAt + pace.Step : last.DueAt);
        }

        return permits;
    }

    // A counter expires only once its bucket is full. One that goes earlier was evicted, or went with its server.
    private bool WasInUse(CounterKey key, Pace pace)
    {
        var now = pace.ToTicks(context.Clock.GetUtcNow());
        return lastSeen.TryRemove(key.Id, out var counter) && !pace.IsBucketFull(counter, now);
    }

    private Permit? TakeReturned(CounterKey key, Pace pace)
    {
        if (!returned.TryGet(key.Id, out var permits))
        {
            return null;
        }

        lock (permits)
        {
            return permits.Take(pace, pace.ToTicks(context.Clock.GetUtcNow()));
        }
    }

    private async Task GiveBackAfterWaitAsync(CounterKey key, Pace pace, Permit permit)
    {
        if (await CounterOf(key, pace).TryUndoLastAsync(pace, permit))
        {
            return;
        }

        // A permit from the middle of the queue stays in this pod, for the key's next request here.
        var permits = returned.GetOrAdd(key.Id, _ => new());
        lock (permits)
        {
            permits.Add(permit);
        }

        refusals.TryRemove(key.Id);
    }
}
