namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>A request that waits for slots. Its task completes when they have been taken for it.</summary>
internal sealed class SlotWaiter : TaskCompletionSource
{
    public SlotWaiter(SlotClaim[] claims, UInt128 caller)
        : base(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        Claims = claims;
        Keys = claims.Aggregate(UInt128.Zero, (sum, claim) => unchecked(sum + claim.Key));
        Caller = caller;
        Nodes = [.. claims.Select(_ => new LinkedListNode<SlotWaiter>(this))];
    }

    public SlotClaim[] Claims { get; }

    /// <summary>The same for all requests that claim the same keys.</summary>
    public UInt128 Keys { get; }

    public UInt128 Caller { get; }

    /// <summary>Its node in the queue of each claim's key.</summary>
    public LinkedListNode<SlotWaiter>[] Nodes { get; }
}
