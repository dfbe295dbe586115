using System.Runtime.InteropServices;

namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>
/// Counts the requests in flight for each key, and queues those that find a key full. A request takes all its slots at
/// once, and holds none while it waits.
/// </summary>
internal sealed class SlotTable(int maxWaiting = WaitingRoom.MaxWaiting)
{
    private readonly Lock gate = new();
    private readonly Dictionary<UInt128, int> inFlight = [];

    // None of its waiters could go now, so a newcomer that finds its slots free takes nothing from them.
    private readonly FairQueue queue = new();

    /// <summary>Takes the slots if they are all free, and otherwise queues the request if it may wait.</summary>
    /// <param name="mayWaitFor">Whether the request may wait for the claim at an index, which is full.</param>
    /// <param name="affordable">How many more waiting requests like it the pod has the memory for.</param>
    public Entry Enter(SlotClaim[] claims, UInt128 caller, Func<int, bool> mayWaitFor, long affordable = long.MaxValue)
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
            if (impatient >= 0)
            {
                return new([full[impatient]]);
            }

            var waiter = new SlotWaiter(claims, caller);
            var freePlaces = Math.Min(maxWaiting - queue.Count, affordable);
            return new(full, queue.TryAdd(waiter, freePlaces) ? waiter : null);
        }
    }

    /// <summary>Ends a wait.</summary>
    /// <returns>Whether the request got its slots, and so must release them.</returns>
    public bool Leave(SlotWaiter waiter)
    {
        lock (gate)
        {
            if (!waiter.Task.IsCompleted)
            {
                queue.Remove(waiter);
            }

            return waiter.Task.IsCompleted;
        }
    }

    public void Release(SlotClaim[] claims)
    {
        lock (gate)
        {
            if (queue.Count == 0)
            {
                GiveBack(claims);
                return;
            }

            // A key with slots to spare has held nobody up.
            var fullKeys = claims.Where(claim => !IsFree(claim)).Select(claim => claim.Key).ToList();
            GiveBack(claims);
            foreach (var key in MostContestedFirst(fullKeys))
            {
                while (queue.TakeNext(key, CanGo) is { } next)
                {
                    Take(next.Claims);
                    next.SetResult();
                }
            }
        }
    }

    // A waiter takes all its slots in one key's turn. That must be the key at which most callers, or most of one
    // project's users, compete: were it a key of their own, the same one would win every time.
    private List<UInt128> MostContestedFirst(List<UInt128> keys) =>
        keys.Count == 1 ? keys : [.. keys.OrderByDescending(key => queue.ContestAt(key, CanGo))];

    private bool CanGo(SlotWaiter waiter) => AreFree(waiter.Claims);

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

    private void GiveBack(SlotClaim[] claims)
    {
        foreach (var claim in claims)
        {
            ref var count = ref CollectionsMarshal.GetValueRefOrNullRef(inFlight, claim.Key);
            count--;
            if (count == 0)
            {
                inFlight.Remove(claim.Key);
            }
        }
    }

    /// <param name="FullClaims">The indexes of the claims that held the request up. Null if it has its slots.</param>
    /// <param name="Waiter">Set if it is queued. It must then call <see cref="Leave"/>.</param>
    internal readonly record struct Entry(List<int>? FullClaims = null, SlotWaiter? Waiter = null);
}
