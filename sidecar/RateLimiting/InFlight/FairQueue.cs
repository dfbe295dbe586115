namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>
/// The requests that wait for slots. Callers take turns, and so do the keys of one caller. So a caller's wait does not
/// grow with another's backlog, nor with the number of keys that the other makes up. It is not thread-safe.
/// </summary>
internal sealed class FairQueue
{
    // A caller, or one of its keys, gets another place only while this many are free for each that it has. One key then
    // takes at most a fifth of the places, one caller a third, and several floods still leave some.
    private const int FreePlacesPerKeyWaiter = 4;
    private const int FreePlacesPerCallerWaiter = 2;

    private readonly Rotation<Caller> callers = new();

    public int Count { get; private set; }

    /// <returns>False if its caller or its keys have their share of the places.</returns>
    public bool TryAdd(SlotWaiter waiter, long freePlaces)
    {
        var caller = callers.Find(waiter.Caller);
        var callerWaiters = caller?.Count ?? 0;
        var keyWaiters = caller?.Queues.Find(waiter.Keys)?.Count ?? 0;
        var needed = Math.Max(keyWaiters * FreePlacesPerKeyWaiter, callerWaiters * FreePlacesPerCallerWaiter);
        if (needed >= freePlaces)
        {
            return false;
        }

        caller = callers.FindOrAdd(waiter.Caller);
        caller.Queues.FindOrAdd(waiter.Keys).AddLast(waiter.Node);
        caller.Count++;
        Count++;
        return true;
    }

    /// <summary>Removes the waiter whose turn it is, of those that can go.</summary>
    public SlotWaiter? TakeNext(Func<SlotWaiter, bool> canGo)
    {
        var heads = callers.InTurn.SelectMany(caller => caller.Queues.InTurn).Select(queue => queue.First!.Value);
        if (heads.FirstOrDefault(canGo) is not { } waiter)
        {
            return null;
        }

        callers.MoveToBack(waiter.Caller);
        callers.Find(waiter.Caller)!.Queues.MoveToBack(waiter.Keys);
        Remove(waiter);
        return waiter;
    }

    public void Remove(SlotWaiter waiter)
    {
        var caller = callers.Find(waiter.Caller)!;
        var queue = caller.Queues.Find(waiter.Keys)!;
        queue.Remove(waiter.Node);
        caller.Count--;
        Count--;
        if (queue.Count == 0)
        {
            caller.Queues.Remove(waiter.Keys);
        }

        if (caller.Count == 0)
        {
            callers.Remove(waiter.Caller);
        }
    }

    private sealed class Caller
    {
        public Rotation<LinkedList<SlotWaiter>> Queues { get; } = new();

        public int Count { get; set; }
    }

    /// <summary>Items that take turns. The one that has gone longest without a turn is first.</summary>
    private sealed class Rotation<T>
        where T : class, new()
    {
        private readonly Dictionary<UInt128, LinkedListNode<T>> nodes = [];
        private readonly LinkedList<T> order = [];

        public IEnumerable<T> InTurn => order;

        public T? Find(UInt128 id) => nodes.GetValueOrDefault(id)?.Value;

        public T FindOrAdd(UInt128 id)
        {
            if (!nodes.TryGetValue(id, out var node))
            {
                node = order.AddLast(new T());
                nodes.Add(id, node);
            }

            return node.Value;
        }

        public void MoveToBack(UInt128 id)
        {
            order.Remove(nodes[id]);
            order.AddLast(nodes[id]);
        }

        public void Remove(UInt128 id)
        {
            order.Remove(nodes[id]);
            nodes.Remove(id);
        }
    }
}
