using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>The slots that a request has taken. Dispose of it once, to release them.</summary>
internal sealed class HeldSlots : IDisposable
{
    private readonly SlotTable table;
    private readonly SlotClaim[] claims;
    private readonly Limit[] limits;

    /// <param name="limits">The limit of each claim.</param>
    public HeldSlots(SlotTable table, SlotClaim[] claims, Limit[] limits)
    {
        this.table = table;
        this.claims = claims;
        this.limits = limits;
        foreach (var limit in limits)
        {
            limit.InFlight.Inc();
        }
    }

    public void Dispose()
    {
        foreach (var limit in limits)
        {
            limit.InFlight.Dec();
        }

        table.Release(claims);
    }
}
