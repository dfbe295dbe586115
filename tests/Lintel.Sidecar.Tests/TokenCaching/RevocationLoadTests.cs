using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.TokenCaching;

/// <summary>What a sidecar that is on its own asks of Keystone, and what a Keystone in trouble does to its requests.</summary>
public sealed class RevocationLoadTests(LabKeystone keystone)
{
    private const string Events = "/v3/OS-REVOKE/events";

    [Fact]
    public async Task OneCacheHitOnAnIdlePod_CostsOneRead()
    {
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        Assert.Equal(
            "200 200",
            await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {await keystone.TokenAsync("amy")}")
        );

        for (var second = 0; second < 70; second++)
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            await sidecar.AdminAsync("/metrics");
        }

        Assert.Equal(1, relay.RevocationReads);
    }

    [Fact]
    public async Task KeystoneDoesNotAnswer_CachedTokensDoNotWaitForIt_AndTheFeedIsReportedStale()
    {
        var clock = Make.Clock();
        var token = await keystone.TokenAsync("amy");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {token}"));
        relay.Hang();
        clock.Advance(TimeSpan.FromSeconds(20));

        var first = sidecar.AsAsync(token);
        await Eventually.TrueAsync("a read", () => relay.RevocationReads == 2);
        clock.Advance(TimeSpan.FromMilliseconds(100));

        // The clock stands still from here on, so a request that waited would never end.
        Assert.Equal(200, (await first.WaitAsync(TimeSpan.FromSeconds(20))).Status);
        Assert.Equal("200 200 200", await sidecar.StatusesAsync(3, "/", $"X-Auth-Token: {token}"));
        clock.Advance(TimeSpan.FromSeconds(1));
        await sidecar.MetricReachesAsync("lintel_revocation_feed_stale", 1);
        Assert.Equal(2, relay.RevocationReads);
    }

    [Theory]
    [InlineData(500, 2, 9)]
    [InlineData(403, 1, 1)]
    [InlineData(404, 1, 1)]
    public async Task TheEventsFailOrAreRefused_ABusyPodBacksOffOrStops(int status, int fewestReads, int mostReads)
    {
        var clock = Make.Clock();
        var token = await keystone.TokenAsync("amy");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Fault = http => Task.FromResult(http.Request.Path == Events && (http.Response.StatusCode = status) > 0);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);

        for (var second = 0; second < 200; second += 2)
        {
            Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
            clock.Advance(TimeSpan.FromSeconds(2));
        }

        Assert.InRange(relay.RevocationReads, fewestReads, mostReads);
    }

    [Fact]
    public async Task AnIngressAnswersTheFirstReadWith404_TheFeedIsNotGivenUp()
    {
        var clock = Make.Clock();
        var token = await keystone.TokenAsync("amy");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        await sidecar.AsAsync(token);
        relay.Answer(404, "default backend");
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);

        relay.Fault = null;
        await keystone.RevokeAsync(token);
        clock.Advance(TimeSpan.FromSeconds(10));

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
    }

    [Theory]
    [InlineData(20)]
    [InlineData(-20)]
    [InlineData(600)]
    public async Task ThePodsClockIsOff_AndAProxyRewritesDate_NoRevocationIsLost(int secondsAhead)
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow.AddSeconds(secondsAhead));
        var token = await keystone.TokenAsync("amy");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Rewrite = headers => headers.Date = $"{clock.GetUtcNow():R}";
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {token}"));

        await keystone.RevokeAsync(token);
        clock.Advance(TimeSpan.FromSeconds(5));

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
    }

    [Fact]
    public async Task TheLoginsAccessRulesForbidTheEvents_ItIsSaidOnce_AndTokensStillWork()
    {
        var service = await LabUser.CreateAsync(keystone, ["service"]);
        var credential = await service.ApplicationCredentialAsync("identity GET /v3/auth/tokens");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        // The lab's Keystone does not hold a credential to its access rules, so the relay does.
        relay.Fault = http => Task.FromResult(http.Request.Path == Events && (http.Response.StatusCode = 401) > 0);
        var login = $"application_credential_id={credential} application_credential_secret={LabUser.Password}";
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.AuthAs(relay.AuthUrl, login));

        Assert.Equal(
            "200 200",
            await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {await keystone.TokenAsync("amy")}")
        );
        await sidecar.LoggedAsync("access rules");

        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
        Assert.Equal(2, relay.Logins);
    }
}
