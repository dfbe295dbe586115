using Lintel.Sidecar.Revocations;

namespace Lintel.Sidecar.Tests.TokenCaching;

public sealed class FleetTests
{
    [Fact]
    public void UnderStrain_TheFleetSlowsDownAndDoesNotShrink_UntilTheOperatorFallsSilent()
    {
        var clock = Make.Clock();
        var fleet = new Fleet(clock);
        fleet.NoteCurrent(500);
        Assert.Equal(100, fleet.Interval.TotalSeconds);

        fleet.NoteAtLeast(5);
        fleet.NoteStrain();
        Assert.Equal(1000, fleet.Interval.TotalSeconds);

        clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(100, fleet.Interval.TotalSeconds);
        fleet.NoteCurrent(5);
        Assert.Equal(1, fleet.Interval.TotalSeconds);
    }
}
