namespace Lintel.Sidecar.Tests.RateLimiting;

public sealed class LimitTests(LabKeystone keystone)
{
    [Fact]
    [Trait("Category", "Unit")]
    public async Task ABurst_EndsIn429WithRetryAfter()
    {
        var clock = Make.Clock();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: reads, rate: 6/m, burst: 2}"),
            clock
        );
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/"));

        clock.Advance(TimeSpan.FromSeconds(2.5));
        var refused = await sidecar.SendAsync("/");
        Assert.Equal(429, refused.Status);
        Assert.Equal("8", refused.Headers["Retry-After"]);
        Assert.Equal("\"reads\";q=2;w=20", refused.Headers["RateLimit-Policy"]);
        Assert.Equal("\"reads\";r=0;t=10", refused.Headers["RateLimit"]);
        Assert.Contains("reads", refused.Body);

        clock.Advance(TimeSpan.FromSeconds(7.5));
        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/"));
    }

    [Fact]
    public async Task EachProject_HasItsOwnBudgetAndARefusedTokenSpendsNone()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl)
                + Manifests.Limits("{name: each, rate: 1/d, per: [project]}, {name: all, rate: 2/d}")
        );

        Assert.Equal("401 401 401", await sidecar.StatusesAsync(3, "/"));
        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("alice"))).Status);
        Assert.Equal(429, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("bob"))).Status);
    }

    [Fact]
    public async Task NoSpellingOfAPath_EscapesItsLimit()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits(
                "{name: w, rate: 1/d, per: ['path:id'], match: {methods: [POST], path: '/v2/{id}/servers'}}"
            )
        );
        Assert.Equal(200, (await sidecar.SendAsync("POST /v2/a/servers")).Status);

        string[] spellings =
        [
            "/v2/%61/servers",
            "/v2//a/servers",
            "/v2/b/../a/servers",
            "/v2/a/servers/",
            "/V2/a/Servers",
            "/v2/a/servers;x",
        ];
        foreach (var path in spellings)
        {
            Assert.Equal(429, (await sidecar.SendAsync($"POST {path}")).Status);
        }

        foreach (var request in (string[])["GET /v2/a/servers", "POST /v2/b/servers", "POST /v2/a/images"])
        {
            Assert.Equal(200, (await sidecar.SendAsync(request)).Status);
        }
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task WithinMaxDelay_ARequestWaitsForItsPermit()
    {
        var clock = Make.Clock();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: slow, rate: 1/s, maxDelay: 1s}"),
            clock
        );
        await sidecar.SendAsync("/");

        var waiting = sidecar.SendAsync("/");
        await sidecar.MetricReachesAsync("lintel_limit_waiting", 1);
        Assert.Equal(429, (await sidecar.SendAsync("/")).Status);
        Assert.False(waiting.IsCompleted);
        clock.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal(200, (await waiting).Status);
    }

    [Fact]
    public async Task NoSpellingOfAMethodOrHeader_EscapesItsLimit()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: r, rate: 1/d, per: ['header:X-Key'], match: {methods: [GET], path: /t/}}")
        );
        Assert.Equal(200, (await sidecar.SendAsync("/t/", "X-Key: k")).Status);
        Assert.Equal(200, (await sidecar.SendAsync("/t/")).Status);

        foreach (var request in (string[])["HEAD /t/", "GET /t", "GET //host/t/"])
        {
            Assert.Equal(429, (await sidecar.SendAsync(request, "X-Key: k")).Status);
        }

        var withHeaderTwice = await sidecar.SendRawAsync("GET /t/ HTTP/1.0\r\nX-Key: k\r\nX-Key: 2\r\n\r\n");
        Assert.StartsWith("HTTP/1.1 429", withHeaderTwice);

        var withUnderscore = await sidecar.SendAsync("/t/", "X-Key: 3", "X_Key: k");
        Assert.DoesNotContain("X_Key", withUnderscore.Seen.Headers.Keys);
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task SeveralLimitsMatch_TheHeadersDescribeTheTightest()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: wide, rate: 100/m}, {name: tight, rate: 3/m}"),
            Make.Clock()
        );
        Assert.Equal("\"tight\";r=2;t=20", (await sidecar.SendAsync("/")).Headers["RateLimit"]);
        Assert.Equal("\"tight\";r=1;t=40", (await sidecar.SendAsync("/")).Headers["RateLimit"]);
    }

    [Fact]
    public async Task OverridesExemptionsAndBlocks_ApplyOnlyToTheirKeys()
    {
        var alpha = keystone.IdOf("projects", "alpha");
        var amy = keystone.IdOf("users", "amy");
        var alice = keystone.IdOf("users", "alice");
        var filtered = keystone.IdOf("projects", "filtered");
        var bob = keystone.IdOf("users", "bob");
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl)
                + Manifests.Limits(
                    $$"""
                    {name: l, rate: 1/d, per: [project, user], match: {roles: [Member]},
                     overrides: [{key: {{alpha}}/{{amy}}, rate: 2/d}], exemptions: [{{alpha}}/{{alice}}],
                     blocks: [{{filtered}}/{{bob}}]}
                    """
                )
        );

        (string User, string Statuses)[] cases =
        [
            ("amy", "200 200 429"),
            ("alice", "200 200 200"),
            ("bob", "403 403 403"),
            ("zoe", "200 429 429"),
            ("svc", "200 200 200"),
        ];
        foreach (var (user, expected) in cases)
        {
            var token = await keystone.TokenAsync(user);
            var statuses = await sidecar.StatusesAsync(3, "/", $"X-Auth-Token: {token}");
            Assert.Equal($"{user}: {expected}", $"{user}: {statuses}");
        }
    }

    [Theory]
    [InlineData("", "200 429 429 429 429")]
    [InlineData("127.0.0.1, 10.0.0.0/8", "200 429 200 429 403")]
    public async Task XForwardedFor_CountsOnlyAsFarAsProxiesAreTrusted(string trusted, string expected)
    {
        const string Limit = "{name: l, rate: 1/d, per: [clientIp], blocks: [198.51.100.0/24]}";
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"trustedProxies: [{trusted}], limits: [{Limit}]")
        );
        string[] forwardedFor =
        [
            "192.0.2.1",
            "forged, 192.0.2.9, 192.0.2.1:4711, 10.0.0.1",
            "2001:db8::1",
            "2001:db8::2",
            "198.51.100.7",
        ];
        var statuses = new List<int>();

        foreach (var hops in forwardedFor)
        {
            statuses.Add((await sidecar.SendAsync("/", $"X-Forwarded-For: {hops}")).Status);
        }

        Assert.Equal(expected, string.Join(' ', statuses));
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task ShadowMode_CountsAndNeitherDelaysNorRefuses()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy(
                "mode: Shadow, limits: [{name: l, rate: 1/m, maxDelay: 1m, per: ['header:X-Key'], blocks: [bad]}]"
            ),
            Make.Clock()
        );

        Assert.Equal("200 200 200", await sidecar.StatusesAsync(3, "/"));
        Assert.Equal(200, (await sidecar.SendAsync("/", "X-Key: bad")).Status);
        foreach (var decision in (string[])["passed", "shadow_delayed", "shadow_refused", "shadow_blocked"])
        {
            var metric = $"lintel_limit_decisions_total{{policy=\"team/api\",limit=\"l\",decision=\"{decision}\"}}";
            Assert.Equal(1, await sidecar.MetricAsync(metric));
        }
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task AClientThatDisconnects_GivesItsPermitBack()
    {
        var clock = Make.Clock();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: slow, rate: 1/m, maxDelay: 1m}"),
            clock
        );
        await sidecar.SendAsync("/");
        using var disconnect = new CancellationTokenSource();
        var abandoned = TestResponse.FromAsync(sidecar.Url, "/", [], cancel: disconnect.Token);
        await sidecar.MetricReachesAsync("lintel_limit_waiting", 1);

        await disconnect.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        await sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"client_gone\"}", 1);
        clock.Advance(TimeSpan.FromMinutes(1));

        Assert.Equal(200, (await sidecar.SendAsync("/").WaitAsync(TimeSpan.FromMinutes(1))).Status);
    }
}
