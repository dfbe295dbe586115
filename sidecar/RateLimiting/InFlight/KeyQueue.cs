namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>
/// The waiting requests that claim one key. Callers take turns, and so do the sets of keys that one caller's requests
/// claim. So a caller's wait does not grow with another's backlog, nor with the number of keys that the other makes up.
/// </summary>
internal sealed class KeyQueue
{
    private readonly Rotation<Rotation<LinkedList<SlotWaiter>>> callers = new();

    public int Count { get; private set; }

    /// <summary>The waiters that could have the next turn, in order.</summary>
    public IEnumerable<SlotWaiter> Heads =>
        callers.InTurn.SelectMany(caller => caller.InTurn).Select(alike => alike.First!.Value);

    /// <summary>How many waiters have the same caller and the same keys as this one.</summary>
    public int CountLike(SlotWaiter waiter) => callers.Find(waiter.Caller)?.Find(waiter.Keys)?.Count ?? 0;

    public void Add(LinkedListNode<SlotWaiter> node)
    {
        var waiter = node.Value;
        var alike = callers.FindOrAdd(waiter.Caller).FindOrAdd(waiter.Keys);
        alike.AddLast(node);
        Count++;
    }

    /// <summary>Puts the waiter's caller behind the other callers, and its keys behind that caller's others.</summary>
    public void EndTurn(SlotWaiter waiter)
    {
        callers.MoveToBack(waiter.Caller);
        callers.Find(waiter.Caller)!.MoveToBack(waiter.Keys);
    }

    public void Remove(LinkedListNode<SlotWaiter> node)
    {
        var waiter = node.Value;
        var caller = callers.Find(waiter.Caller)!;
        var alike = caller.Find(waiter.Keys)!;
        alike.Remove(node);
        Count--;
        if (alike.Count == 0)
        {
            caller.Remove(waiter.Keys);
        }

        if (caller.Count == 0)
        {
            callers.Remove(waiter.Caller);
        }
    }
}
