namespace Lintel.Sidecar.Tests.RateLimiting;

public sealed class LimitTests(LabKeystone keystone)
{
    [Fact]
    public async Task ABurst_EndsIn429WithRetryAfter()
    {
        var clock = Make.Clock();
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Limits("{name: reads, rate: 6/m, burst: 2}"), clock);
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/"));

        clock.Advance(TimeSpan.FromSeconds(2.5));
        var refused = await sidecar.SendAsync("/");
        Assert.Equal((429, "8"), (refused.Status, refused.Headers["Retry-After"]));
        Assert.Contains("reads", refused.Body);

        clock.Advance(TimeSpan.FromSeconds(7.5));
        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/"));
    }

    [Fact]
    public async Task EachProject_HasItsOwnBudgetAndARefusedTokenSpendsNone()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl) + Manifests.Limits("{name: each, rate: 1/d, per: [project]}, {name: all, rate: 2/d}"));

        Assert.Equal("401 401 401", await sidecar.StatusesAsync(3, "/"));
        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("alice"))).Status);
        Assert.Equal(429, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("bob"))).Status);
    }

    [Fact]
    public async Task NoSpellingOfAPath_EscapesItsLimit()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: w, rate: 1/d, per: ['path:id'], match: {methods: [POST], path: '/v2/{id}/servers'}}"));
        Assert.Equal(200, (await sidecar.SendAsync("POST /v2/a/servers")).Status);

        foreach (var path in (string[])["/v2/%61/servers", "/v2//a/servers", "/v2/b/../a/servers", "/v2/a/servers/", "/V2/a/Servers", "/v2/a/servers;x"])
            Assert.Equal(429, (await sidecar.SendAsync($"POST {path}")).Status);
        foreach (var request in (string[])["GET /v2/a/servers", "POST /v2/b/servers", "POST /v2/a/images"])
            Assert.Equal(200, (await sidecar.SendAsync(request)).Status);
    }

    [Fact]
    public async Task WithinMaxDelay_ARequestWaitsForItsTurn()
    {
        var clock = Make.Clock();
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Limits("{name: slow, rate: 1/s, maxDelay: 1s}"), clock);
        await sidecar.SendAsync("/");

        var waiting = sidecar.SendAsync("/");
        await sidecar.MetricReachesAsync("lintel_limit_decisions_total{policy=\"team/api\",limit=\"slow\",decision=\"delayed\"}", 1);
        Assert.Equal(429, (await sidecar.SendAsync("/")).Status);
        Assert.False(waiting.IsCompleted);
        clock.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal(200, (await waiting).Status);
    }

    [Fact]
    public async Task WithMemcached_PodsShareOneCountAndNamespacesDoNot()
    {
        using var memcached = await LabMemcached.StartAsync();
        var spec = $"{Manifests.Store(memcached)}, limits: [{{name: all, rate: 10/d}}]";
        await using var first = await RunningSidecar.StartAsync(Manifests.Policy(spec));
        await using var second = await RunningSidecar.StartAsync(Manifests.Policy(spec));
        await using var stranger = await RunningSidecar.StartAsync(Manifests.Policy(spec, space: "other"));

        var replies = await Task.WhenAll(Enumerable.Range(0, 40).Select(i => (i % 2 == 0 ? first : second).SendAsync("/")));

        Assert.Equal((10, 30), (replies.Count(reply => reply.Status == 200), replies.Count(reply => reply.Status == 429)));
        Assert.Equal(200, (await stranger.SendAsync("/")).Status);
    }

    [Fact]
    public async Task MemcachedIsLost_ThePodCountsAloneUntilItIsBack()
    {
        using var memcached = await LabMemcached.StartAsync();
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Policy($"{Manifests.Store(memcached)}, limits: [{{name: all, rate: 2/d}}]"));
        Assert.Equal("200 200 429", await sidecar.StatusesAsync(3, "/"));

        memcached.Kill();
        await sidecar.MetricReachesAsync("lintel_memcached_up", 0);
        Assert.Equal("200 200 429", await sidecar.StatusesAsync(3, "/"));
        Assert.Equal(3, await sidecar.MetricAsync("lintel_limit_store_failures_total"));

        await memcached.RestartAsync();
        await sidecar.MetricReachesAsync("lintel_memcached_up", 1);
        Assert.Equal("200 200 429", await sidecar.StatusesAsync(3, "/"));
    }

    [Fact]
    public async Task NoSpellingOfAMethodOrHeader_EscapesItsLimit()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: r, rate: 1/d, per: ['header:X-Key'], match: {methods: [GET], path: /t/}}"));
        Assert.Equal((200, 200), ((await sidecar.SendAsync("/t/", "X-Key: k")).Status, (await sidecar.SendAsync("/t/")).Status));

        foreach (var request in (string[])["HEAD /t/", "GET /t", "GET //host/t/"])
            Assert.Equal(429, (await sidecar.SendAsync(request, "X-Key: k")).Status);
        Assert.StartsWith("HTTP/1.1 429", await sidecar.SendRawAsync("GET /t/ HTTP/1.0\r\nX-Key: k\r\nX-Key: 2\r\n\r\n"));
        Assert.DoesNotContain("X_Key", (await sidecar.SendAsync("/t/", "X-Key: 3", "X_Key: k")).Seen.Headers.Keys);
    }
}
