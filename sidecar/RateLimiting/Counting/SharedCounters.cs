using BitFaster.Caching.Lru;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.RateLimiting.Counting;

/// <summary>Counters that every pod shares in memcached, and what the pod remembers of them to spare it round trips.</summary>
internal sealed class SharedCounters(
    IMemcached memcached,
    StoreLayout layout,
    StoreFailure onFailure,
    PodCounters pod,
    Surroundings around
) : ICounters
{
    private const int MostRemembered = 10_000;

    // Another pod may give a turn back at any time, so a refusal is trusted only briefly.
    private static readonly TimeSpan LongestRefusal = TimeSpan.FromMilliseconds(250);

    private readonly FastConcurrentLru<UInt128, (long At, Turn Turn)> refusals = new(MostRemembered);
    private readonly FastConcurrentLru<UInt128, ReturnedTurns> returned = new(MostRemembered);
    private readonly FastConcurrentLru<UInt128, long> nudged = new(MostRemembered);

    public Turn? KnownRefusal(CounterKey key) =>
        refusals.TryGet(key.Id, out var last)
        && around.Clock.GetElapsedTime(last.At) is var age
        && age < last.Turn.Wait
        && age < LongestRefusal
            ? last.Turn with
            {
                Wait = last.Turn.Wait - age,
            }
            : null;

    public async ValueTask<Turn> TakeAsync(CounterKey key, Pace pace)
    {
        if ((TakeReturned(key, pace) ?? KnownRefusal(key)) is { } known)
            return known;

        var turn = await CounterOf(key, pace).TakeAsync(pause => MayNudge(key, pause));
        if (turn.Verdict == Verdict.Refused)
            refusals.AddOrUpdate(key.Id, (around.Clock.GetTimestamp(), turn));
        if (turn.Verdict is Verdict.Granted or Verdict.Refused)
            return turn with { IsShared = true };

        around.Metrics.StoreFailures.Inc();
        return (turn.Verdict, onFailure) switch
        {
            (Verdict.Unavailable, StoreFailure.Allow) => new(Verdict.Uncounted),
            (Verdict.Unavailable, StoreFailure.Deny) => turn,
            _ => pod.Take(key, pace),
        };
    }

    public void GiveBack(CounterKey key, Pace pace, Turn turn, bool late)
    {
        refusals.TryRemove(key.Id);
        if (!turn.IsShared)
            pod.GiveBack(key, pace, turn);
        else if (late)
            _ = GiveBackLateAsync(key, pace, turn);
        else
            CounterOf(key, pace).Undo();
    }

    // Python's proxies never renew a counter's life, so one that they share must outlast any queue.
    private MemcachedCounter CounterOf(CounterKey key, Pace pace) =>
        layout == StoreLayout.Swift
            ? new(memcached, $"{key.Id:x32}", pace, TimeSpan.FromDays(2), around.Clock)
            : new(
                memcached,
                $"lintel:limit:1:{key.Id:x32}",
                pace,
                pace.ToTime(pace.LongestWait + pace.Step + pace.Lag),
                around.Clock
            );

    // The nudges of requests that race would add up.
    private bool MayNudge(CounterKey key, TimeSpan pause)
    {
        lock (nudged)
        {
            if (nudged.TryGet(key.Id, out var at) && around.Clock.GetElapsedTime(at) < pause)
                return false;
            nudged.AddOrUpdate(key.Id, around.Clock.GetTimestamp());
            return true;
        }
    }

    private Turn? TakeReturned(CounterKey key, Pace pace)
    {
        if (!returned.TryGet(key.Id, out var turns))
            return null;
        lock (turns)
            return turns.Take(pace, pace.ToTicks(around.Clock.GetUtcNow()));
    }

    // A turn from the middle of the queue stays this pod's, for the key's next request here.
    private async Task GiveBackLateAsync(CounterKey key, Pace pace, Turn turn)
    {
        if (await CounterOf(key, pace).TryUndoLastAsync(turn))
            return;
        var turns = returned.GetOrAdd(key.Id, _ => new());
        lock (turns)
            turns.Add(turn);
        refusals.TryRemove(key.Id);
    }
}
