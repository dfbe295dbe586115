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
    private readonly FastConcurrentLru<UInt128, long> lastSkips = new(MaxCachedKeys);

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

        var permit = await CounterOf(key, pace).TakeAsync(minInterval => TryClaimSkip(key, minInterval));
        if (permit.Verdict == Verdict.Refused)
        {
            refusals.AddOrUpdate(key.Id, (context.Clock.GetTimestamp(), permit));
        }

        if (permit.Verdict is Verdict.Granted or Verdict.Refused)
        {
            return permit with { IsShared = true };
        }

        // onFailure applies only when memcached did not respond. If other pods won every attempt, the pod counts.
        context.Metrics.StoreFailures.Inc();
        return (permit.Verdict, onFailure) switch
        {
            (Verdict.Unavailable, StoreFailure.Allow) => new(Verdict.Uncounted),
            (Verdict.Unavailable, StoreFailure.Deny) => permit,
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
            CounterOf(key, pace).Undo();
        }
    }

    private MemcachedCounter CounterOf(CounterKey key, Pace pace)
    {
        if (layout == StoreLayout.Swift)
        {
            return new(memcached, $"{key.Id:x32}", pace, SwiftCounterTtl, context.Clock);
        }

        // By then the bucket is full, however long the queue was.
        var ttl = pace.ToTime(pace.MaxWait + pace.Step + pace.MaxLag);
        return new(memcached, $"lintel:limit:1:{key.Id:x32}", pace, ttl, context.Clock);
    }

    // Without this, concurrent requests would each skip the counter ahead, and their skips would add up.
    private bool TryClaimSkip(CounterKey key, TimeSpan minInterval)
    {
        lock (lastSkips)
        {
            if (lastSkips.TryGet(key.Id, out var skippedAt) && context.Clock.GetElapsedTime(skippedAt) < minInterval)
            {
                return false;
            }

            lastSkips.AddOrUpdate(key.Id, context.Clock.GetTimestamp());
            return true;
        }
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
        if (await CounterOf(key, pace).TryUndoLastAsync(permit))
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
