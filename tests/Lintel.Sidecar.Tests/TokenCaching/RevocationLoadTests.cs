using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.TokenCaching;

/// <summary>How often a sidecar without an operator polls Keystone, and how it copes when those polls fail.</summary>
public sealed class RevocationLoadTests(LabKeystone keystone)
{
    [Fact]
    public async Task OneCacheHitOnAnIdlePod_CostsOneRead()
    {
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        var token = await keystone.TokenAsync("amy");
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {token}"));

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
    public async Task TheEventsFailOrAreRefused_ABusyPodBacksOffOrStops(int status, int minReads, int maxReads)
    {
        var clock = Make.Clock();
        var token = await keystone.TokenAsync("amy");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.FailRevocationReads(status);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);

        for (var second = 0; second < 200; second += 2)
        {
            Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
            clock.Advance(TimeSpan.FromSeconds(2));
        }

        Assert.InRange(relay.RevocationReads, minReads, maxReads);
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
    public async Task TheLoginsAccessRulesForbidTheEvents_ItIsLogged_AndTokensStillWork()
    {
        var service = await LabUser.CreateAsync(keystone, ["service"]);
        var credential = await service.ApplicationCredentialAsync("identity GET /v3/auth/tokens");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        // The lab's Keystone does not enforce a credential's access rules, so the relay does.
        relay.FailRevocationReads(401);
        var login = $"application_credential_id={credential} application_credential_secret={LabUser.Password}";
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.AuthAs(relay.AuthUrl, login));

        var token = await keystone.TokenAsync("amy");
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {token}"));
        await sidecar.LoggedAsync("access rules");

        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
        Assert.Equal(2, relay.Logins);
    }
}
