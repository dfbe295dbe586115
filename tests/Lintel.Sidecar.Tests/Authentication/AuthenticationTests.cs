namespace Lintel.Sidecar.Tests.Authentication;

public sealed class AuthenticationTests(LabKeystone keystone)
{
    [Fact]
    public async Task NoUsableToken_Gets401WithTheChallenge()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, "wwwAuthenticateUri: 'https://id.example/'")
        );
        var good = await keystone.TokenAsync("alice");
        string[][] cases =
        [
            [],
            ["X-Auth-Token: "],
            ["X-Auth-Token: garbage"],
            ["X-Auth-Token: zoë"],
            [$"X-Auth-Token: {new string('a', 9000)}"],
            [$"X-Auth-Token: {good[..^9]}AAAAAAAAA"],
            [$"X_Auth_Token: {good}"],
            ["X-Identity-Status: Confirmed", "X-Roles: admin"],
        ];
        foreach (var headers in cases)
        {
            var response = await sidecar.SendAsync("/", headers);
            Assert.Equal(401, response.Status);
            Assert.Equal("Keystone uri=\"https://id.example/\"", response.Headers["WWW-Authenticate"]);
            Assert.Equal(
                """{"error": {"code": 401, "title": "Unauthorized", "message": "The request you have made requires authentication."}}""",
                response.Body
            );
        }

        var twice = await sidecar.SendRawAsync(
            $"GET / HTTP/1.0\r\nX-Auth-Token: {good}\r\nX-Auth-Token: other\r\n\r\n"
        );
        Assert.StartsWith("HTTP/1.1 401", twice);
    }

    [Fact]
    public async Task GoodToken_GivesTheAppItsIdentityAndNoForgedOne()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl));
        var response = await sidecar.AsAsync(
            await keystone.TokenAsync("amy"),
            "/",
            "X-Roles: admin",
            "X_Roles: admin",
            "x.roles: admin",
            "X-Domain-Id: forged",
            "OpenStack-System-Scope: all",
            "X-Service-Roles: service",
            "X_Own_Header: kept",
            "Connection: X-Roles, X-User-Id"
        );
        var seen = response.Seen.Headers;

        Assert.Equal("Confirmed", seen["X-Identity-Status"]);
        Assert.Equal(keystone.IdOf("users", "amy"), seen["X-User-Id"]);
        Assert.Equal(keystone.IdOf("projects", "alpha"), seen["X-Project-Id"]);
        Assert.Equal(["member", "reader"], seen["X-Roles"].Split(',').Order());
        Assert.Equal("kept", seen["X_Own_Header"]);
        Assert.Empty(
            seen.Keys.Intersect(
                ["X_Roles", "x.roles", "X-Domain-Id", "OpenStack-System-Scope", "X-Service-Roles"],
                StringComparer.OrdinalIgnoreCase
            )
        );
    }

    [Fact]
    public async Task WithPoliciesAlone_ForgedHeadersAreStillStripped()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open);
        var seen = (await sidecar.SendAsync("/", "X-Identity-Status: Confirmed", "X-Roles: admin")).Seen;
        Assert.Equal(["Host", "X-Forwarded-For"], seen.Headers.Keys.Order());
    }

    [Theory]
    [InlineData("serviceType: compute, interface: public, region: RegionOne", 200)]
    [InlineData("serviceType: compute", 200)]
    [InlineData("serviceType: compute, interface: internal", 401)]
    [InlineData("serviceType: compute, region: RegionTwo", 401)]
    [InlineData("serviceType: object-store", 401)]
    [InlineData("endpointId: 'compute/RegionOne/public'", 200)]
    [InlineData("endpointId: 'compute/RegionOne/admin'", 401)]
    public async Task EndpointEnforcement_GoesByEachTokensOwnCatalog(string endpoint, int filteredProjectGets)
    {
        if (endpoint.Split('\'') is [_, var name, _])
        {
            endpoint = endpoint.Replace(name, keystone.IdOf("endpoints", name));
        }

        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, $"endpointEnforcement: {{{endpoint}}}")
        );

        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("alice"))).Status);
        Assert.Equal(filteredProjectGets, (await sidecar.AsAsync(await keystone.TokenAsync("bob"))).Status);
        Assert.Equal(401, (await sidecar.AsAsync(await keystone.TokenAsync("norole"))).Status);
    }

    [Fact]
    public async Task NoCredentials_EachTokenValidatesItself()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.AuthWithoutCredentials(relay.AuthUrl));

        Assert.Equal("amy", (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Seen.Headers["X-User-Name"]);
        Assert.Equal(401, (await sidecar.AsAsync("garbage")).Status);
        Assert.Equal(0, relay.Logins);
    }

    [Fact]
    public async Task WrongServicePassword_Gets503AndNoSecretIsLogged()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, password: "not-the-password"),
            null,
            "--log-level",
            "debug"
        );
        var token = await keystone.TokenAsync("alice");

        Assert.Equal(503, (await sidecar.AsAsync(token, $"/path?token={token}")).Status);
        await sidecar.LoggedAsync("Keystone refuses the login");
        await sidecar.LoggedAsync("GET /path");
        var told = sidecar.Process.Log + (await sidecar.AdminAsync("/metrics")).Body;
        Assert.DoesNotContain("not-the-password", told);
        Assert.DoesNotContain(token, told);
    }
}
