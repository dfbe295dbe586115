using System.Globalization;
using System.Text;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>Counters that every pod shares in memcached. While that cannot answer, the pod counts alone.</summary>
internal sealed class SharedCounters(IMemcached memcached, PodCounters pod, Surroundings around) : ICounters
{
    private const int MostAttempts = 6;

    public async ValueTask<Turn> TakeAsync(CounterKey key, Pace pace)
    {
        if (await TryTakeAsync(NameOf(key), pace) is { } turn)
            return turn with { IsShared = true };
        around.Metrics.StoreFailures.Inc();
        return await pod.TakeAsync(key, pace);
    }

    public void GiveBack(CounterKey key, Pace pace, Turn turn)
    {
        if (turn.IsShared)
            _ = memcached.SendAsync(MemcachedCommand.Decrement(NameOf(key), pace.Step));
        else
            pod.GiveBack(key, pace, turn);
    }

    private static string NameOf(CounterKey key) => $"lintel:limit:1:{key.Id:x32}";

    /// <summary>An increment takes a turn, with no race. Only a counter at rest has to be moved, and a compare-and-swap does that.</summary>
    private async Task<Turn?> TryTakeAsync(string name, Pace pace)
    {
        var life = pace.ToTime(pace.LongestWait + pace.Step + pace.Lag);
        for (var attempt = 0; attempt < MostAttempts; attempt++)
        {
            var (incremented, read) = (memcached.SendAsync(MemcachedCommand.Increment(name, pace.Step)), memcached.SendAsync(MemcachedCommand.Get(name)));
            if (await incremented is not { Kind: not ReplyKind.Error } counter)
                return null;

            var now = pace.ToTicks(around.Clock.GetUtcNow());
            var taken = (long)Math.Min(counter.Number, long.MaxValue) - pace.Step;
            if (counter.Kind == ReplyKind.Number && !pace.IsAtRest(taken, now))
                return Settle(name, pace, taken, now, life);

            if (await read is not { } current)
                return null;
            // Others have moved the counter on meanwhile. The turn that was taken lies in the past, and counts for nothing.
            if (current.Data is { } data && MemcachedReply.ParseNumber(data) is { } value && !pace.IsAtRest((long)value - pace.Step, now))
                continue;

            var first = now - pace.Credit;
            var moved = Encoding.ASCII.GetBytes((first + pace.Step).ToString(CultureInfo.InvariantCulture));
            var stored = await memcached.SendAsync(current.Kind == ReplyKind.Value
                ? MemcachedCommand.Swap(name, moved, life, current.Number)
                : MemcachedCommand.Add(name, moved, life));
            if (stored is null or { Kind: ReplyKind.Stored })
                return stored is null ? null : pace.Judge(first, now);
        }

        return null;
    }

    private Turn Settle(string name, Pace pace, long taken, long now, TimeSpan life)
    {
        // Refusals on their way back inflate the counter. The real one is never more than a step past the longest wait.
        var turn = pace.Judge(Math.Min(taken, now + pace.LongestWait + pace.Step), now);
        _ = memcached.SendAsync(turn.IsGranted ? MemcachedCommand.Touch(name, life) : MemcachedCommand.Decrement(name, pace.Step));
        return turn;
    }
}
