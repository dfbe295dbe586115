using BitFaster.Caching.Lru;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.Counting;

/// <summary>Counters that every pod shares in memcached, and what the pod remembers of them to spare it round trips.</summary>
internal sealed class SharedCounters(
    IMemcached memcached,
    StoreLayout layout,
    StoreFailure onFailure,
    PodCounters pod,
    SidecarContext context
) : ICounters
{
    private const int MaxRemembered = 10_000;

    // Another pod may give a turn back at any time, so a refusal is trusted only briefly.
    private static readonly TimeSpan MaxRefusalAge = TimeSpan.FromMilliseconds(250);

    private readonly FastConcurrentLru<UInt128, (long At, Permit Permit)> refusals = new(MaxRemembered);
    private readonly FastConcurrentLru<UInt128, ReturnedPermits> returned = new(MaxRemembered);
    private readonly FastConcurrentLru<UInt128, long> nudged = new(MaxRemembered);

    public Permit? KnownRefusal(CounterKey key) =>
        refusals.TryGet(key.Id, out var last)
        && context.Clock.GetElapsedTime(last.At) is var age
        && age < last.Permit.Wait
        && age < MaxRefusalAge
            ? last.Permit with
            {
                Wait = last.Permit.Wait - age,
            }
            : null;

    public async ValueTask<Permit> TakeAsync(CounterKey key, Pace pace)
    {
        if ((TakeReturned(key, pace) ?? KnownRefusal(key)) is { } known)
        {
            return known;
        }

        var permit = await CounterOf(key, pace).TakeAsync(pause => MayNudge(key, pause));
        if (permit.Verdict == Verdict.Refused)
        {
            refusals.AddOrUpdate(key.Id, (context.Clock.GetTimestamp(), permit));
        }

        if (permit.Verdict is Verdict.Granted or Verdict.Refused)
        {
            return permit with { IsShared = true };
        }

        context.Metrics.StoreFailures.Inc();
        return (permit.Verdict, onFailure) switch
        {
            (Verdict.Unavailable, StoreFailure.Allow) => new(Verdict.Uncounted),
            (Verdict.Unavailable, StoreFailure.Deny) => permit,
            _ => pod.Take(key, pace),
        };
    }

    public void GiveBack(CounterKey key, Pace pace, Permit permit, bool late)
    {
        refusals.TryRemove(key.Id);
        if (!permit.IsShared)
        {
            pod.GiveBack(key, pace, permit);
        }
        else if (late)
        {
            _ = GiveBackLateAsync(key, pace, permit);
        }
        else
        {
            CounterOf(key, pace).Undo();
        }
    }

    // Python's proxies never renew a counter's life, so one that they share must outlast any queue.
    private MemcachedCounter CounterOf(CounterKey key, Pace pace) =>
        layout == StoreLayout.Swift
            ? new(memcached, $"{key.Id:x32}", pace, TimeSpan.FromDays(2), context.Clock)
            : new(
                memcached,
                $"lintel:limit:1:{key.Id:x32}",
                pace,
                pace.ToTime(pace.MaxWait + pace.Step + pace.Lag),
                context.Clock
            );

    // The nudges of requests that race would add up.
    private bool MayNudge(CounterKey key, TimeSpan pause)
    {
        lock (nudged)
        {
            if (nudged.TryGet(key.Id, out var at) && context.Clock.GetElapsedTime(at) < pause)
            {
                return false;
            }

            nudged.AddOrUpdate(key.Id, context.Clock.GetTimestamp());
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

    // A turn from the middle of the queue stays this pod's, for the key's next request here.
    private async Task GiveBackLateAsync(CounterKey key, Pace pace, Permit permit)
    {
        if (await CounterOf(key, pace).TryUndoLastAsync(permit))
        {
            return;
        }

        var permits = returned.GetOrAdd(key.Id, _ => new());
        lock (permits)
        {
            permits.Add(permit);
        }

        refusals.TryRemove(key.Id);
    }
}
