using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lintel.Sidecar.Counting;

/// <summary>
/// Counters in the pod's memory. A counter is removed only when its bucket is full, which loses nothing, so a flood of
/// new keys cannot reset a busy one. A limit that has no room for more counters puts all its new keys on one overflow
/// counter, which errs towards refusing.
/// </summary>
internal sealed class PodCounters(TimeProvider clock, int capacity = PodCounters.MaxCounters) : ICounters
{
    public const int MaxCounters = 150_000;

    // One limit may hold this many counters for each slot that is still free, so a flood on it leaves room for others.
    private const int MaxCountersPerFreeSlot = 4;

    // A sweep visits every slot, so the time between sweeps grows with the table.
    private const long SweepIntervalMicrosecondsPerSlot = 10;

    private readonly Dictionary<UInt128, Counter> counters = [];
    private readonly Dictionary<UInt128, StrongBox<int>> countByScope = [];
    private readonly DateTimeOffset startTime = clock.GetUtcNow();
    private readonly long startTimestamp = clock.GetTimestamp();
    private DateTimeOffset nextSweep;

    // Monotonic, so that setting the machine's clock neither hands out permits nor holds them back.
    private DateTimeOffset Now => startTime + clock.GetElapsedTime(startTimestamp);

    public ValueTask<Permit> TakeAsync(CounterKey key, Pace pace) => new(Take(key, pace));

    public Permit? CachedRefusal(CounterKey key) => null;

    public Permit Take(CounterKey key, Pace pace)
    {
        lock (counters)
        {
            var time = Now;
            var now = pace.ToTicks(time);
            ref var counter = ref CollectionsMarshal.GetValueRefOrNullRef(counters, key.Id);
            if (Unsafe.IsNullRef(ref counter))
            {
                counter = ref AddCounter(key, time);
            }

            if (counter.Returned?.Take(pace, now) is { } returned)
            {
                return returned;
            }

            var dueAt = pace.NextDueAt(counter.NextDueAt, now);
            var permit = pace.Decide(dueAt, now);
            if (permit.IsGranted)
            {
                counter.NextDueAt = permit.DueAt + pace.Step;
                var untilFull = pace.ToTime(counter.NextDueAt + pace.MaxLag + pace.Resolution - now);
                counter.BucketFullAt = (time + untilFull).UtcTicks;
            }

            return permit;
        }
    }

    public void GiveBack(CounterKey key, Pace pace, Permit permit, bool hasWaited = false)
    {
        lock (counters)
        {
            ref var counter = ref CollectionsMarshal.GetValueRefOrNullRef(counters, key.Id);

            // The permit came from the limit's overflow counter, or the key's own counter has been removed since.
            if (Unsafe.IsNullRef(ref counter) || permit.DueAt >= counter.NextDueAt)
            {
                return;
            }

            var isLastInQueue = counter.NextDueAt == permit.DueAt + pace.Step;
            if (isLastInQueue)
            {
                counter.NextDueAt = permit.DueAt;
            }
            else
            {
                counter.Returned ??= new();
                counter.Returned.Add(permit);
            }
        }
    }

    /// <returns>The key's new counter or, when its limit has no room, the limit's overflow counter.</returns>
    private ref Counter AddCounter(CounterKey key, DateTimeOffset now)
    {
        // Sweeping only when the table would grow keeps it as small as the busy keys allow, at a constant cost per key.
        var isCrowded = counters.Count >= Math.Min(capacity / 2, counters.Capacity);
        if (isCrowded && now >= nextSweep)
        {
            Sweep(now);
        }

        ref var scopeCount = ref CollectionsMarshal.GetValueRefOrAddDefault(countByScope, key.Scope, out _);
        scopeCount ??= new();

        var freeSlots = capacity - counters.Count;
        var hasRoom = scopeCount.Value < MaxCountersPerFreeSlot * freeSlots;
        var id = hasRoom ? key.Id : key.Scope;
        ref var counter = ref CollectionsMarshal.GetValueRefOrAddDefault(counters, id, out var existed);
        if (!existed)
        {
            counter.ScopeCount = scopeCount;
            scopeCount.Value++;
        }

        return ref counter;
    }

    private void Sweep(DateTimeOffset now)
    {
        foreach (var (id, counter) in counters)
        {
            if (counter.BucketFullAt <= now.UtcTicks)
            {
                counters.Remove(id);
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

        nextSweep = now + TimeSpan.FromMicroseconds(counters.Capacity * SweepIntervalMicrosecondsPerSlot);
    }

    private struct Counter
    {
        /// <summary>In the ticks of its <see cref="Pace"/>.</summary>
        public long NextDueAt;

        /// <summary>In UTC ticks, since a sweep does not know each counter's pace.</summary>
        public long BucketFullAt;

        /// <summary>How many counters its limit has. They all share this box.</summary>
        public StrongBox<int> ScopeCount;

        public ReturnedPermits? Returned;
    }
}
