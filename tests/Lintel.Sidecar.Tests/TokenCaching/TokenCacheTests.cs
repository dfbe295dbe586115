namespace Lintel.Sidecar.Tests.TokenCaching;

public sealed class TokenCacheTests(LabKeystone keystone)
{
    [Fact]
    public async Task ManyRequestsWithOneNewToken_MakeOneCall()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl));
        var token = await keystone.TokenAsync("alice");

        var responses = await Task.WhenAll(Enumerable.Range(0, 40).Select(_ => sidecar.AsAsync(token)));

        Assert.All(responses, response => Assert.Equal(200, response.Status));
        Assert.Equal(1, relay.Logins);
        Assert.Equal(1, relay.Validations);
    }

    [Fact]
    public async Task AfterItsTtl_ATokenIsValidatedAgain()
    {
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl, "cache: {ttl: 30s}"),
            clock
        );
        var token = await keystone.TokenAsync("alice");

        await sidecar.AsAsync(token);
        clock.Advance(TimeSpan.FromSeconds(29));
        await sidecar.AsAsync(token);
        Assert.Equal(1, relay.Validations);
        clock.Advance(TimeSpan.FromSeconds(1));
        await sidecar.AsAsync(token);
        Assert.Equal(2, relay.Validations);
    }

    [Fact]
    public async Task ACachedToken_IsRefusedOnceItExpires()
    {
        var clock = Make.Clock();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, "cache: {ttl: 1d}"),
            clock
        );
        var token = await keystone.TokenAsync("alice");

        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
        clock.Advance(TimeSpan.FromMinutes(70));
        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
    }

    [Theory]
    [InlineData(500, "")]
    [InlineData(302, "")]
    [InlineData(200, "<html>a login page</html>")]
    [InlineData(200, """{"token": {"user": {"name": "no id"}}}""")]
    public async Task KeystoneAnswersBadly_Gets503AndTheTokenIsNotCachedAsInvalid(int status, string body)
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl));
        var cached = await keystone.TokenAsync("alice");
        var uncached = await keystone.TokenAsync("amy");
        await sidecar.AsAsync(cached);

        relay.Answer(status, body);
        var refused = await sidecar.AsAsync(uncached);
        Assert.Equal(503, refused.Status);
        Assert.Contains("Keystone", refused.Body);
        Assert.Equal(200, (await sidecar.AsAsync(cached)).Status);

        relay.Fault = null;
        Assert.Equal(200, (await sidecar.AsAsync(uncached)).Status);
    }

    [Fact]
    public async Task KeystoneHangs_Gets503()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Hang();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl, keystone: "timeout: 100ms")
        );

        Assert.Equal(503, (await sidecar.AsAsync("any")).Status);
        await sidecar.LoggedAsync("did not answer within 0.1 s");
    }

    [Fact]
    public async Task ALongerTtl_DoesNotReviveARefusedToken()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl, "cache: {ttl: 0s}"));
        var token = await keystone.TokenAsync("alice");
        await sidecar.AsAsync(token);
        await keystone.RevokeAsync(token);
        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);

        await sidecar.ReconfigureAsync(Manifests.Auth(keystone.AuthUrl));

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
    }
}
