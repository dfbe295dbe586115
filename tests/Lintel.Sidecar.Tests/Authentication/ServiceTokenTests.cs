namespace Lintel.Sidecar.Tests.Authentication;

public sealed class ServiceTokenTests(LabKeystone keystone)
{
    [Theory]
    [InlineData("member", true)]
    [InlineData("member", false)]
    [InlineData("service", true)]
    public async Task ARestrictedToken_CannotLiftItsOwnRules(string role, bool rolesRequired)
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, $"serviceType: compute, serviceTokenRolesRequired: {rolesRequired}")
        );
        var user = await LabUser.CreateAsync(keystone, [role]);
        var token = await user.RestrictedTokenAsync("compute GET /servers/**");
        var sibling = await user.RestrictedTokenAsync("compute GET /x");

        Assert.Equal(200, (await sidecar.AsAsync(token, "/servers/1")).Status);
        foreach (var own in (string[])[token, token + "=", sibling])
        {
            Assert.Equal(401, (await sidecar.AsAsync(token, "/images", $"X-Service-Token: {own}")).Status);
        }

        Assert.Equal(
            401,
            (await sidecar.AsAsync(await keystone.TokenAsync("amy"), "/images", $"X-Service-Token: {token}")).Status
        );
        Assert.Equal(401, (await sidecar.AsAsync(token, "/servers/../images")).Status);
        Assert.Equal(
            200,
            (await sidecar.AsAsync(token, "/images", $"X-Service-Token: {await keystone.TokenAsync("svc")}")).Status
        );
    }

    [Fact]
    public async Task ANameThatAHeaderCannotCarry_AddsNoHeaderAndNoRole()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl));
        var user = await LabUser.CreateAsync(
            keystone,
            ["reader", $"{Guid.NewGuid():N},admin", $"{Guid.NewGuid():N}\nadmin"],
            "a\r\nX-Evil: 1"
        );

        var seen = (await sidecar.AsAsync(await user.TokenAsync())).Seen.Headers;

        Assert.Equal("reader", seen["X-Roles"]);
        Assert.False(seen.ContainsKey("X-Evil"));
        Assert.Equal(user.Name.Replace("\r\n", "\uFFFD\uFFFD"), seen["X-Project-Name"]);
    }

    [Theory]
    [InlineData(true, 200)]
    [InlineData(false, 401)]
    public async Task ABearerToken_CountsOnlyWhereItIsAccepted(bool accepted, int status)
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, $"acceptBearerTokens: {accepted}")
        );
        var bearer = $"Authorization: bearer {await keystone.TokenAsync("amy")}";
        Assert.Equal(status, (await sidecar.SendAsync("/", bearer)).Status);
        Assert.Equal(401, (await sidecar.AsAsync("bad", "/", bearer)).Status);
    }

    // No Keystone still issues bound tokens, so a stand-in does.
    [Theory]
    [InlineData("Disabled", "200 200 200")]
    [InlineData("Permissive", "200 200 401")]
    [InlineData("Strict", "200 401 401")]
    [InlineData("Required", "401 401 401")]
    public async Task ABoundToken_PassesAsItsModeSays(string mode, string unboundUnknownKerberos)
    {
        await using var standIn = await WebServer.StartAsync(http =>
        {
            var kind = http.Request.Headers["X-Subject-Token"].ToString();
            var bind = kind == "none" ? null : new Dictionary<string, string> { [kind] = "x" };
            var token = new
            {
                user = new { id = "u" },
                issued_at = DateTime.UtcNow,
                expires_at = DateTime.UtcNow.AddHours(1),
                bind,
            };
            return Microsoft.AspNetCore.Http.HttpResponseJsonExtensions.WriteAsJsonAsync(http.Response, new { token });
        });
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.AuthWithoutCredentials($"{standIn.Url}/v3", $"enforceTokenBind: {mode}")
        );

        var responses = await Task.WhenAll(
            sidecar.AsAsync("none"),
            sidecar.AsAsync("x509"),
            sidecar.AsAsync("kerberos")
        );

        Assert.Equal(unboundUnknownKerberos, string.Join(' ', responses.Select(response => response.Status)));
    }
}
