using System.Globalization;

namespace Lintel.Cluster.Tests;

public sealed class RateLimitTests(RateLimitTests.FivePerDay app) : IClassFixture<RateLimitTests.FivePerDay>
{
    [Fact]
    public async Task Burst_EndsIn429_UntilThePolicyIsRaised_WithNoRestart()
    {
        var alice = await app.TokenHeaderAsync("alice");
        var pod = await app.PodAsync("sample-app");

        Assert.Equal(["200", "200", "200", "200", "200", "429", "429"], await app.BurstAsync(app.Url, 7, alice));
        var refusal = await app.SendAsync(app.Url, alice);
        Assert.InRange(
            int.Parse(Assert.Single(refusal.Headers["Retry-After"]), CultureInfo.InvariantCulture),
            1,
            86400 / 5
        );
        Assert.Equal(200, (await app.SendAsync(app.Url, await app.TokenHeaderAsync("zoe"))).Status);

        await app.ApplyAsync(app.PolicyOf("1000/s"));

        await Eventually.TrueAsync(
            "the new limit",
            async () => (await app.BurstAsync(app.Url, 20, alice)).All(s => s == "200"),
            120
        );
        var after = await app.PodAsync("sample-app");
        Assert.Equal((string?)pod["metadata"]!["uid"], (string?)after["metadata"]!["uid"]);
        Assert.All(
            after["status"]!["containerStatuses"]!
                .AsArray()
                .Concat(after["status"]!["initContainerStatuses"]!.AsArray()),
            container => Assert.Equal(0, (int)container!["restartCount"]!)
        );
    }

    /// <summary>So slow that no turn comes free while the test runs.</summary>
    public sealed class FivePerDay(TestCluster cluster) : Quickstart(cluster)
    {
        protected override string Policy => PolicyOf("5/d");

        public string PolicyOf(string rate) => base.Policy.Replace("rate: 5/m", $"rate: {rate}");
    }
}
