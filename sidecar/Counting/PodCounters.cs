using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lintel.Sidecar.Counting;

/// <summary>
/// Counters in the pod's memory. Only a counter at rest is ever dropped, and that loses nothing, so no flood of new keys
/// can reset a busy one. A limit that has no room left puts its new keys on one counter, which errs towards refusing.
/// </summary>
internal sealed class PodCounters(TimeProvider clock, int capacity = PodCounters.MaxCounters) : ICounters
{
    public const int MaxCounters = 150_000;

    private readonly Dictionary<UInt128, Counter> counters = [];
    private readonly Dictionary<UInt128, StrongBox<int>> countByScope = [];
    private readonly (DateTimeOffset Time, long Stamp) start = (clock.GetUtcNow(), clock.GetTimestamp());
    private DateTimeOffset nextSweep;

    // Setting the machine's clock must not hand out turns, or hold them back.
    private DateTimeOffset Now => start.Time + clock.GetElapsedTime(start.Stamp);

    public ValueTask<Permit> TakeAsync(CounterKey key, Pace pace) => new(Take(key, pace));

    public Permit? KnownRefusal(CounterKey key) => null;

    public Permit Take(CounterKey key, Pace pace)
    {
        lock (counters)
        {
            var time = Now;
            var now = pace.ToTicks(time);
            ref var counter = ref CollectionsMarshal.GetValueRefOrNullRef(counters, key.Id);
            if (Unsafe.IsNullRef(ref counter))
            {
                counter = ref Add(key, time);
            }

            if (counter.Returned?.Take(pace, now) is { } returned)
            {
                return returned;
            }

            var permit = pace.Judge(pace.NextPermit(counter.Next, now), now);
            if (permit.IsGranted)
            {
                counter.Next = permit.At + pace.Step;
                counter.RestsAt = (time + pace.ToTime(counter.Next + pace.Lag + pace.Grain - now)).UtcTicks;
            }

            return permit;
        }
    }

    public void GiveBack(CounterKey key, Pace pace, Permit permit, bool late = false)
    {
        lock (counters)
        {
            ref var counter = ref CollectionsMarshal.GetValueRefOrNullRef(counters, key.Id);
            // The turn was on the limit's common counter, or its own has come to rest since.
            if (Unsafe.IsNullRef(ref counter) || permit.At >= counter.Next)
            {
                return;
            }

            if (counter.Next == permit.At + pace.Step)
            {
                counter.Next = permit.At;
            }
            else
            {
                (counter.Returned ??= new()).Add(permit);
            }
        }
    }

    private ref Counter Add(CounterKey key, DateTimeOffset now)
    {
        // Sweeping only when the table would grow keeps it as small as the busy keys allow, at a constant cost per key.
        if (counters.Count >= Math.Min(capacity / 2, counters.Capacity) && now >= nextSweep)
        {
            Sweep(now);
        }

        var count = CollectionsMarshal.GetValueRefOrAddDefault(countByScope, key.Scope, out _) ??= new();
        // A limit may hold four times what it leaves free, so a flood on one leaves room for the others.
        var hasRoom = count.Value < 4 * (capacity - counters.Count);
        ref var counter = ref CollectionsMarshal.GetValueRefOrAddDefault(
            counters,
            hasRoom ? key.Id : key.Scope,
            out var existed
        );
        if (!existed)
        {
            (counter.ScopeCount = count).Value++;
        }

        return ref counter;
    }

    private void Sweep(DateTimeOffset now)
    {
        foreach (var (id, counter) in counters)
        {
            if (counter.RestsAt <= now.UtcTicks && counters.Remove(id))
            {
                counter.ScopeCount.Value--;
            }
        }

        foreach (var (scope, count) in countByScope)
        {
            if (count.Value == 0)
            {
                countByScope.Remove(scope);
            }
        }

        nextSweep = now + TimeSpan.FromMicroseconds(counters.Capacity * 10L);
    }

    private struct Counter
    {
        public long Next;
        public long RestsAt;
        public StrongBox<int> ScopeCount;
        public ReturnedPermits? Returned;
    }
}
