using Lintel.Sidecar.Revocations;

namespace Lintel.Sidecar.Tests.TokenCaching;

[Trait("Category", "Unit")]
public sealed class FleetTests
{
    [Fact]
    public void KeystoneIsOverloaded_TheFleetSlowsDownAndDoesNotShrink_UntilTheOperatorFallsSilent()
    {
        var clock = Make.Clock();
        var fleet = new Fleet(clock);
        fleet.RecordHealthy(500);
        Assert.Equal(100, fleet.Interval.TotalSeconds);

        fleet.RecordMinimumSize(5);
        fleet.RecordKeystoneOverloaded();
        Assert.Equal(1000, fleet.Interval.TotalSeconds);

        clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(100, fleet.Interval.TotalSeconds);
        fleet.RecordHealthy(5);
        Assert.Equal(1, fleet.Interval.TotalSeconds);
    }
}
