using System.Runtime.InteropServices;

namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>A request's need for one of a key's slots.</summary>
/// <param name="Max">How many slots the key has.</param>
internal readonly record struct SlotClaim(UInt128 Key, int Max);

/// <summary>
/// Counts the requests in flight for each key, and queues those that find a key full. A request takes all its slots at
/// once, and holds none while it waits. Requests that claim the same slots for the same caller form one queue, and the
/// queues take turns, so a caller's wait does not grow with another's backlog.
/// </summary>
internal sealed class SlotTable(int maxWaiting = WaitingRoom.MaxWaiting)
{
    // A queue may grow only while this many places are free for each that it has. One flood then takes a fifth of the
    // places, and no number of floods takes them all.
    private const int FreePlacesPerWaiter = 4;

    private readonly Lock gate = new();
    private readonly Dictionary<UInt128, int> inFlight = [];
    private readonly Dictionary<QueueId, LinkedListNode<LinkedList<Waiter>>> queues = [];

    // The queue that has gone longest without a turn is first. None of them could be served now.
    private readonly LinkedList<LinkedList<Waiter>> turns = [];
    private int waiting;

    /// <summary>Takes the slots if they are all free, and otherwise queues the request if it may wait.</summary>
    /// <param name="mayWaitFor">Whether the request may wait for the claim at an index, which is full.</param>
    public Entry Enter(SlotClaim[] claims, UInt128 caller, Func<int, bool> mayWaitFor)
    {
        lock (gate)
        {
            if (AreFree(claims))
            {
                Take(claims);
                return new();
            }

            var full = Enumerable.Range(0, claims.Length).Where(index => !IsFree(claims[index])).ToList();
            var impatient = full.FindIndex(index => !mayWaitFor(index));
            return impatient >= 0 ? new([full[impatient]]) : new(full, TryEnqueue(claims, caller));
        }
    }

    /// <summary>Ends a wait.</summary>
    /// <returns>Whether the request got its slots, and so must release them.</returns>
    public bool Leave(Waiter waiter)
    {
        lock (gate)
        {
            if (!waiter.Task.IsCompleted)
            {
                Remove(waiter);
            }

            return waiter.Task.IsCompleted;
        }
    }

    public void Release(SlotClaim[] claims)
    {
        lock (gate)
        {
            foreach (var claim in claims)
            {
                if (--CollectionsMarshal.GetValueRefOrNullRef(inFlight, claim.Key) == 0)
                {
                    inFlight.Remove(claim.Key);
                }
            }

            ServeQueues();
        }
    }

    // A queue that is served goes to the back, where this same pass comes to it again.
    private void ServeQueues()
    {
        var turn = turns.First;
        while (turn is not null)
        {
            var waiter = turn.Value.First!.Value;
            if (!AreFree(waiter.Claims))
            {
                turn = turn.Next;
                continue;
            }

            var next = turn.Next;
            turns.Remove(turn);
            turns.AddLast(turn);
            Remove(waiter);
            Take(waiter.Claims);
            waiter.SetResult();
            turn = next ?? (turn.List is null ? null : turn);
        }
    }

    /// <returns>Null if the queue has its share of the places.</returns>
    private Waiter? TryEnqueue(SlotClaim[] claims, UInt128 caller)
    {
        var id = new QueueId(caller, claims.Aggregate(UInt128.Zero, (sum, claim) => unchecked(sum + claim.Key)));
        var queue = queues.GetValueOrDefault(id)?.Value ?? [];
        if (queue.Count * FreePlacesPerWaiter >= maxWaiting - waiting)
        {
            return null;
        }

        if (queue.Count == 0)
        {
            queues[id] = turns.AddLast(queue);
        }

        var waiter = new Waiter(claims, id);
        queue.AddLast(waiter.Node);
        waiting++;
        return waiter;
    }

    private void Remove(Waiter waiter)
    {
        var turn = queues[waiter.Queue];
        turn.Value.Remove(waiter.Node);
        waiting--;
        if (turn.Value.Count == 0)
        {
            turns.Remove(turn);
            queues.Remove(waiter.Queue);
        }
    }

    private bool IsFree(SlotClaim claim) => inFlight.GetValueOrDefault(claim.Key) < claim.Max;

    private bool AreFree(SlotClaim[] claims)
    {
        foreach (var claim in claims)
        {
            if (!IsFree(claim))
            {
                return false;
            }
        }

        return true;
    }

    private void Take(SlotClaim[] claims)
    {
        foreach (var claim in claims)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(inFlight, claim.Key, out _)++;
        }
    }

    /// <param name="FullClaims">The indexes of the claims that held the request up. Null if it has its slots.</param>
    /// <param name="Waiter">Set if it is queued. It must then call <see cref="Leave"/>.</param>
    internal readonly record struct Entry(List<int>? FullClaims = null, Waiter? Waiter = null);

    internal readonly record struct QueueId(UInt128 Caller, UInt128 SumOfKeys);

    /// <summary>Its task completes when the slots have been taken for it.</summary>
    internal sealed class Waiter : TaskCompletionSource
    {
        public Waiter(SlotClaim[] claims, QueueId queue)
            : base(TaskCreationOptions.RunContinuationsAsynchronously)
        {
            Claims = claims;
            Queue = queue;
            Node = new(this);
        }

        public SlotClaim[] Claims { get; }

        public QueueId Queue { get; }

        public LinkedListNode<Waiter> Node { get; }
    }
}
