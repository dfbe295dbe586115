using System.Runtime.InteropServices;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>
/// Counters in the pod's memory. Only a counter at rest is ever dropped, and that loses nothing, so no flood of new keys
/// can reset a busy one.
/// </summary>
internal sealed class PodCounters(TimeProvider clock, int capacity = PodCounters.MostCounters) : ICounters
{
    public const int MostCounters = 130_000;

    private readonly Dictionary<UInt128, Counter> counters = [];
    private readonly (DateTimeOffset Time, long Stamp) start = (clock.GetUtcNow(), clock.GetTimestamp());
    private DateTimeOffset nextSweep;

    // Setting the machine's clock must not hand out turns, or hold them back.
    private DateTimeOffset Now => start.Time + clock.GetElapsedTime(start.Stamp);

    public ValueTask<Turn> TakeAsync(CounterKey key, Pace pace) => new(Take(key, pace));

    public Turn Take(CounterKey key, Pace pace)
    {
        lock (counters)
        {
            var time = Now;
            var now = pace.ToTicks(time);
            var id = counters.ContainsKey(key.Id) || HasRoom(time) ? key.Id : key.Scope;
            ref var counter = ref CollectionsMarshal.GetValueRefOrAddDefault(counters, id, out _);
            if (counter.Returned?.Take(pace, now) is { } returned)
                return returned;

            var turn = pace.Judge(pace.NextTurn(counter.Next, now), now);
            if (turn.IsGranted)
            {
                counter.Next = turn.At + pace.Step;
                counter.RestsAt = (time + pace.ToTime(counter.Next + pace.Lag + 1 - now)).UtcTicks;
            }

            return turn;
        }
    }

    public void GiveBack(CounterKey key, Pace pace, Turn turn)
    {
        lock (counters)
        {
            ref var counter = ref CollectionsMarshal.GetValueRefOrNullRef(counters, key.Id);
            // The turn was the overflow counter's, or its counter has come to rest since.
            if (System.Runtime.CompilerServices.Unsafe.IsNullRef(ref counter))
                return;
            if (counter.Next == turn.At + pace.Step)
                counter.Next = turn.At;
            else
                (counter.Returned ??= new()).Add(turn);
        }
    }

    private bool HasRoom(DateTimeOffset now)
    {
        // Sweeping only when the table would grow keeps it as small as the busy keys allow, at a constant cost per key.
        if (counters.Count >= Math.Min(capacity, counters.Capacity) && now >= nextSweep)
        {
            foreach (var (id, counter) in counters)
            {
                if (counter.RestsAt <= now.UtcTicks)
                    counters.Remove(id);
            }

            nextSweep = now + TimeSpan.FromMicroseconds(counters.Capacity * 10L);
        }

        return counters.Count < capacity;
    }

    private struct Counter
    {
        public long Next;
        public long RestsAt;
        public ReturnedTurns? Returned;
    }
}
