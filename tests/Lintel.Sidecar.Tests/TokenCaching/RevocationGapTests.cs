namespace Lintel.Sidecar.Tests.TokenCaching;

/// <summary>Tokens that are revoked just before or after Keystone fails.</summary>
public sealed class RevocationGapTests(LabKeystone keystone)
{
    private const string FeedUp = "lintel_revocation_feed_up";

    [Fact]
    public async Task APodThatWentIdleAfterAFailedPoll_CatchesUpBeforeItsNextResponse()
    {
        var clock = Make.Clock();
        var token = await keystone.TokenAsync("amy");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
        relay.Answer(200, "not JSON");
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);

        relay.Fault = null;
        await keystone.RevokeAsync(token);
        clock.Advance(TimeSpan.FromMinutes(2));

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
    }

    [Fact]
    public async Task OneStray404_DoesNotStopAFeedThatHasWorked()
    {
        var clock = Make.Clock();
        var token = await keystone.TokenAsync("amy");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {token}"));
        relay.FailRevocationReads(404);
        clock.Advance(TimeSpan.FromSeconds(5));
        await sidecar.AsAsync(token);
        await sidecar.MetricReachesAsync(FeedUp, 0);

        relay.Fault = null;
        await keystone.RevokeAsync(token);

        // Far less time passes here than the backoff after a refusal, or the cache's TTL.
        var stopAt = clock.GetUtcNow().AddSeconds(45);
        await Eventually.TrueAsync(
            "the token to be refused",
            async () =>
            {
                if (clock.GetUtcNow() < stopAt)
                {
                    clock.Advance(TimeSpan.FromSeconds(3));
                }

                return (await sidecar.AsAsync(token)).Status == 401;
            },
            seconds: 20
        );
    }

    [Fact]
    public async Task ATokenRevokedWhileThePodWasIdle_GetsNoGraceInALaterOutage()
    {
        var clock = Make.Clock();
        var token = await keystone.TokenAsync("amy");
        var bystander = await keystone.TokenAsync("alice");
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(
                relay.AuthUrl,
                "cache: {ttl: 1m, outageGrace: 30m}",
                "timeout: 60s, httpRequestMaxRetries: 0"
            ),
            clock
        );
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
        Assert.Equal(200, (await sidecar.AsAsync(bystander)).Status);
        await keystone.RevokeAsync(token);

        clock.Advance(TimeSpan.FromMinutes(5));
        await sidecar.MetricReachesAsync(FeedUp, 1);
        relay.Answer(503);

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
        Assert.Equal(200, (await sidecar.AsAsync(bystander)).Status);
    }
}
