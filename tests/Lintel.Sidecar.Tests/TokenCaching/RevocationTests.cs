namespace Lintel.Sidecar.Tests.TokenCaching;

public sealed class RevocationTests(LabKeystone keystone)
{
    [Theory]
    [InlineData("token")]
    [InlineData("user")]
    [InlineData("password")]
    [InlineData("project")]
    public async Task FiveSecondsAfterARevocation_EverySpellingOfTheTokenIsRefused(string revoked)
    {
        var clock = Make.Clock();
        var user = await LabUser.CreateAsync(keystone, ["member"]);
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        var token = await user.TokenAsync();
        var bystander = await keystone.TokenAsync("amy");
        string[] tokens = [token, token + "=", bystander];
        foreach (var sent in tokens.Concat(tokens))
        {
            Assert.Equal(200, (await sidecar.AsAsync(sent)).Status);
        }

        var revocation = revoked switch
        {
            "token" => keystone.RevokeAsync(token),
            "user" => UpdateUserAsync(user, new { enabled = false }),
            "password" => UpdateUserAsync(user, new { password = "another" }),
            _ => keystone.CallAsync(HttpMethod.Delete, $"/projects/{user.ProjectId}"),
        };
        await revocation;
        clock.Advance(TimeSpan.FromSeconds(5));

        var responses = await Task.WhenAll(tokens.Select(sent => sidecar.AsAsync(sent)));
        Assert.Equal([401, 401, 200], responses.Select(response => response.Status));
        Assert.Equal(3, relay.Validations);
    }

    [Fact]
    public async Task AnIdlePod_AsksForNoEventsAndCatchesUpBeforeItsNextResponse()
    {
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        var token = await keystone.TokenAsync("amy");
        await sidecar.AsAsync(token);
        await keystone.RevokeAsync(token);

        clock.Advance(TimeSpan.FromMinutes(4));

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
        Assert.Equal(1, relay.RevocationReads);
        Assert.Equal(1, relay.Validations);
    }

    [Fact]
    public async Task ANewPod_DoesNotTakeARevokedTokenFromMemcached()
    {
        using var memcached = await LabMemcached.StartAsync();
        var manifests = Manifests.Auth(keystone.AuthUrl, Manifests.SharedCache(memcached)) + Manifests.CacheKey;
        var token = await keystone.TokenAsync("amy");
        await using var first = await RunningSidecar.StartAsync(manifests);
        await first.AsAsync(token);
        await keystone.RevokeAsync(token);

        await using var second = await RunningSidecar.StartAsync(manifests);

        Assert.Equal(401, (await second.AsAsync(token)).Status);
        var hits = await second.MetricAsync("lintel_token_cache_lookups_total{tier=\"memcached\",result=\"hit\"}");
        Assert.Equal(1, hits);
    }

    [Fact]
    public async Task TheEventsAreForbidden_TokensStillWorkAndTheLogSaysWhatIsLost()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.FailRevocationReads(403);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl));

        var token = await keystone.TokenAsync("amy");
        Assert.Equal("200 200 200", await sidecar.StatusesAsync(3, "/", $"X-Auth-Token: {token}"));
        await sidecar.LoggedAsync("identity:list_revoke_events");
        Assert.Equal(1, relay.RevocationReads);
        Assert.Equal(1, relay.Validations);
    }

    private Task UpdateUserAsync(LabUser user, object changes) =>
        keystone.CallAsync(HttpMethod.Patch, $"/users/{user.Id}", new { user = changes });
}
