using Lintel.Keystone.Revocation;

namespace Lintel.Keystone.Tests.Revocation;

[Trait("Category", "Unit")]
public sealed class RevocationPacerTests
{
    private readonly RevocationPacer pacer = new(restFactor: 5, maxBackoff: TimeSpan.FromMinutes(1));

    [Theory]
    [InlineData(3, 30, 60)]
    [InlineData(100, 400, 800)]
    public void KeystoneKeepsFailing_TheWaitGrowsToItsCeiling_HoweverLongTheInterval(
        int interval,
        int minWait,
        int maxWait
    )
    {
        var waits = Enumerable
            .Range(0, 50)
            .Select(_ => pacer.AfterFailure(TimeSpan.FromSeconds(interval)).TotalSeconds)
            .ToList();

        Assert.All(waits.Skip(5), wait => Assert.InRange(wait, minWait, maxWait));
        Assert.True(waits.Distinct().Count() > 40);
    }

    [Theory]
    [InlineData(0, 2.4, 3)]
    [InlineData(4, 12, 16)]
    public void KeystoneAnswers_TheWaitIsTheIntervalOrLongerIfItWasSlow(int took, double minWait, double maxWait)
    {
        var wait = pacer.AfterSuccess(interval: TimeSpan.FromSeconds(3), TimeSpan.FromSeconds(took));

        Assert.InRange(wait.TotalSeconds, minWait, maxWait);
    }
}
