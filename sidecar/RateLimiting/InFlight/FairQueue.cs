namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>
/// The requests that wait for slots. Each is in the queue of every key that it claims, so that a turn at one key costs
/// no turn at another. The places are shared out, so that no flood takes them all. It is not thread-safe.
/// </summary>
internal sealed class FairQueue
{
    // A caller, or one of its keys, gets another place only while this many are free for each that it has. One key then
    // takes at most a fifth of the places, one caller a third, and several floods still leave some.
    private const int FreePlacesPerKeyWaiter = 4;
    private const int FreePlacesPerCallerWaiter = 2;

    private readonly Dictionary<UInt128, KeyQueue> queues = [];
    private readonly Dictionary<UInt128, int> waitersByCaller = [];

    public int Count { get; private set; }

    /// <summary>Counts the callers that compete for a key, and their sets of keys, of those that can go.</summary>
    public (int Callers, int KeySets) ContestAt(UInt128 key, Func<SlotWaiter, bool> canGo)
    {
        var rivals = queues.GetValueOrDefault(key)?.Heads.Where(canGo).ToList() ?? [];
        return (rivals.DistinctBy(waiter => waiter.Caller).Count(), rivals.Count);
    }

    /// <returns>False if its caller or its keys have their share of the places.</returns>
    public bool TryAdd(SlotWaiter waiter, long freePlaces)
    {
        var callerWaiters = waitersByCaller.GetValueOrDefault(waiter.Caller);
        var keyWaiters = waiter.Claims.Max(claim => CountSharingPlaces(waiter, claim));
        var needed = Math.Max(keyWaiters * FreePlacesPerKeyWaiter, callerWaiters * FreePlacesPerCallerWaiter);
        if (needed >= freePlaces)
        {
            return false;
        }

        foreach (var (claim, node) in waiter.Claims.Zip(waiter.Nodes))
        {
            if (!queues.TryGetValue(claim.Key, out var queue))
            {
                queue = new KeyQueue();
                queues.Add(claim.Key, queue);
            }

            queue.Add(node);
        }

        waitersByCaller[waiter.Caller] = callerWaiters + 1;
        Count++;
        return true;
    }

    /// <summary>Removes the waiter whose turn it is at a key, of those that can go.</summary>
    public SlotWaiter? TakeNext(UInt128 key, Func<SlotWaiter, bool> canGo)
    {
        if (!queues.TryGetValue(key, out var queue) || queue.Heads.FirstOrDefault(canGo) is not { } waiter)
        {
            return null;
        }

        queue.EndTurn(waiter);
        Remove(waiter);
        return waiter;
    }

    public void Remove(SlotWaiter waiter)
    {
        foreach (var (claim, node) in waiter.Claims.Zip(waiter.Nodes))
        {
            var queue = queues[claim.Key];
            queue.Remove(node);
            if (queue.Count == 0)
            {
                queues.Remove(claim.Key);
            }
        }

        Count--;
        waitersByCaller[waiter.Caller]--;
        if (waitersByCaller[waiter.Caller] == 0)
        {
            waitersByCaller.Remove(waiter.Caller);
        }
    }

    private int CountSharingPlaces(SlotWaiter waiter, SlotClaim claim)
    {
        if (!queues.TryGetValue(claim.Key, out var queue))
        {
            return 0;
        }

        return claim.NamesSender ? queue.Count : queue.CountLike(waiter);
    }
}
