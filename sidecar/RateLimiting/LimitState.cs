using Lintel.Sidecar.RateLimiting.InFlight;
using Lintel.Sidecar.RateLimiting.Reporting;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>What all limits of a pod share, and what outlasts a change of configuration.</summary>
internal sealed class LimitState
{
    public LimitState(SidecarContext context)
    {
        Room = new(context);
        Report = new(context);
        Slots = new(Room, context.Clock);
        ShadowSlots = new(Report, context.Clock);
    }

    public WaitingRoom Room { get; }

    public DecisionReport Report { get; }

    public SlotGate Slots { get; }

    public ShadowSlots ShadowSlots { get; }
}
