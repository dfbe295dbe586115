namespace Lintel.Sidecar.Tests.RateLimiting;

public sealed class StoreTests
{
    [Fact]
    public async Task Pods_ShareOneCountAndNamespacesDoNot()
    {
        using var memcached = await LabMemcached.StartAsync();
        var spec = $"{Manifests.Store(memcached)}, limits: [{{name: all, rate: 10/d}}]";
        await using var first = await RunningSidecar.StartAsync(Manifests.Policy(spec));
        await using var second = await RunningSidecar.StartAsync(Manifests.Policy(spec));
        await using var otherNamespace = await RunningSidecar.StartAsync(Manifests.Policy(spec, space: "other"));

        var responses = await Task.WhenAll(
            Enumerable.Range(0, 40).Select(i => (i % 2 == 0 ? first : second).SendAsync("/"))
        );

        Assert.Equal(10, responses.Count(response => response.Status == 200));
        Assert.Equal(30, responses.Count(response => response.Status == 429));
        Assert.Equal(200, (await otherNamespace.SendAsync("/")).Status);
    }

    // The name is the one that released sidecars use, and they take a permit by incrementing the value by one step.
    [Fact]
    public async Task ACounterOfFormat1_IsSharedWithTheSidecarsThatWriteIt()
    {
        const string Name = "lintel:limit:1:f9b27f0e1d78a6018b9c59a429ab2564";
        const long Step = 6 * 3600 * 1_000_000_000L;
        var clock = Make.Clock();
        var now = (clock.GetUtcNow() - DateTimeOffset.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;
        using var memcached = await LabMemcached.StartAsync();
        var limit = "{name: all, rate: 4/d, per: ['header:X-Key', clientIp]}";
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"{Manifests.Store(memcached)}, limits: [{limit}]"),
            clock
        );

        Assert.Equal("200", await sidecar.StatusesAsync(1, "/", "X-Key: k"));
        var incremented = await memcached.AskAsync($"incr {Name} {Step}\r\nget nothing");

        Assert.Equal([$"{now - Step}"], incremented);
        Assert.Equal("200 200 429", await sidecar.StatusesAsync(3, "/", "X-Key: k"));
    }

    [Theory]
    [InlineData("Local", "200 200 429")]
    [InlineData("Allow", "200 200 200")]
    [InlineData("Deny", "503 503 503")]
    public async Task MemcachedIsLost_OnFailureAppliesUntilItIsBack(string onFailure, string statusesWhileDown)
    {
        using var memcached = await LabMemcached.StartAsync();
        var store = Manifests.Store(memcached, $"onFailure: {onFailure}");
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"{store}, limits: [{{name: all, rate: 2/d}}]")
        );
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/"));

        memcached.Kill();
        Assert.Equal(statusesWhileDown, await sidecar.StatusesAsync(3, "/"));
        Assert.Equal(3, await sidecar.MetricAsync("lintel_limit_store_failures_total"));
        await sidecar.MetricReachesAsync("lintel_memcached_up", 0);

        await memcached.RestartAsync();
        await sidecar.MetricReachesAsync("lintel_memcached_up", 1);
        Assert.Equal("200 200 429", await sidecar.StatusesAsync(3, "/"));
    }

    [Fact]
    public async Task AKeyFarOverItsLimit_IsRefusedInThePodAndSpendsNothingOfOtherLimits()
    {
        using var memcached = await LabMemcached.StartAsync();
        const string Limits = "{name: all, rate: 2/d}, {name: a, rate: 1/d, match: {path: /a}}";
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"{Manifests.Store(memcached)}, limits: [{Limits}]"),
            Make.Clock()
        );

        Assert.Equal("200" + string.Concat(Enumerable.Repeat(" 429", 50)), await sidecar.StatusesAsync(51, "/a"));

        // One read to probe the server, and one for each limit in each of the first two requests.
        Assert.Contains("STAT cmd_get 5", await memcached.AskAsync("stats"));
        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/b"));
        var entries = await memcached.AskAsync("lru_crawler metadump hash");
        var counters = entries.FindAll(entry => entry.Contains("limit"));
        Assert.Equal(2, counters.Count);
        var withoutTtl = counters.Where(counter => counter.Contains("exp=-1"));
        Assert.Empty(withoutTtl);
    }
}
