namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>A request's need for one of a key's slots.</summary>
/// <param name="Max">How many slots the key has.</param>
internal readonly record struct SlotClaim(UInt128 Key, int Max);

/// <summary>A request that waits for slots. Its task completes when they have been taken for it.</summary>
internal sealed class SlotWaiter : TaskCompletionSource
{
    /// <param name="caller">Null if its keys are all that is known of the caller.</param>
    public SlotWaiter(SlotClaim[] claims, UInt128? caller)
        : base(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        Claims = claims;
        Keys = claims.Aggregate(UInt128.Zero, (sum, claim) => unchecked(sum + claim.Key));
        Caller = caller ?? Keys;
        Node = new(this);
    }

    public SlotClaim[] Claims { get; }

    /// <summary>The same for all requests that claim the same keys.</summary>
    public UInt128 Keys { get; }

    public UInt128 Caller { get; }

    /// <summary>Its node in its queue.</summary>
    public LinkedListNode<SlotWaiter> Node { get; }
}
