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
        var retryAfter = int.Parse(Assert.Single(refusal.Headers["Retry-After"]), CultureInfo.InvariantCulture);
        Assert.InRange(retryAfter, 1, TimeSpan.SecondsPerDay / 5);
        Assert.Equal(200, (await app.SendAsync(app.Url, await app.TokenHeaderAsync("zoe"))).Status);

        await app.ApplyAsync(app.PolicyOf("1000/s"));

        await Eventually.TrueAsync(
            "the new limit",
            async () => (await app.BurstAsync(app.Url, 20, alice)).All(status => status == "200"),
            seconds: 120
        );
        var after = await app.PodAsync("sample-app");
        Assert.Equal((string?)pod["metadata"]!["uid"], (string?)after["metadata"]!["uid"]);
        var containers = after["status"]!["containerStatuses"]!.AsArray();
        var initContainers = after["status"]!["initContainerStatuses"]!.AsArray();
        Assert.All(containers.Concat(initContainers), container => Assert.Equal(0, (int)container!["restartCount"]!));
    }

    /// <summary>A rate so low that no permit is refilled while the test runs.</summary>
    public sealed class FivePerDay(TestCluster cluster) : Quickstart(cluster)
    {
        protected override string Policy => PolicyOf("5/d");

        public string PolicyOf(string rate) => base.Policy.Replace("rate: 5/m", $"rate: {rate}");
    }
}
