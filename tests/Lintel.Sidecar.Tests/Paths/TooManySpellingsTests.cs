namespace Lintel.Sidecar.Tests.Paths;

/// <summary>As docs/limits.md says, whatever reads paths refuses one with too many spellings.</summary>
public sealed class TooManySpellingsTests(LabKeystone keystone)
{
    private const string Target = "/a//b/../c%2F..%2F%2F/d\\..\\\\e/%2e%2e/f%5C..%5Cg/..;x/h%3Bi/../j;k";
    private const string AllowAll = "authorization: {routes: [{path: /**, rule: '@'}]}";

    [Theory]
    [InlineData(AllowAll, 400)]
    [InlineData($"pathReadings: Literal, {AllowAll}", 200)]
    [InlineData("authorization: {mode: Shadow, routes: [{path: /**, rule: '@'}]}", 200)]
    [InlineData("", 200)]
    public async Task RouteRules_RefuseItWhereTheyAreEnforced(string spec, int status)
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl, spec));

        var response = await sidecar.AsAsync(await keystone.TokenAsync("amy"), Target);

        Assert.Equal(status, response.Status);
    }

    [Theory]
    [InlineData("{name: a, rate: 100/s, match: {path: /other}}", 400)]
    [InlineData("{name: a, rate: 100/s}", 200)]
    public async Task ALimit_RefusesItIfItMatchesByPath(string limit, int status)
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Limits(limit));

        var response = await sidecar.SendAsync(Target);

        Assert.Equal(status, response.Status);
    }

    [Fact]
    public async Task APublicRoute_DoesNotMatchIt()
    {
        var manifests = Manifests.Auth(keystone.AuthUrl, "publicRoutes: [{path: /**}]");
        await using var sidecar = await RunningSidecar.StartAsync(manifests);

        var response = await sidecar.SendAsync(Target);

        Assert.Equal(401, response.Status);
    }

    [Fact]
    public async Task AnAccessRule_DoesNotMatchIt()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, "serviceType: compute")
        );
        var user = await LabUser.CreateAsync(keystone, ["member"]);
        var token = await user.RestrictedTokenAsync("compute GET /**");

        Assert.Equal(200, (await sidecar.AsAsync(token, "/a/b")).Status);
        Assert.Equal(401, (await sidecar.AsAsync(token, Target)).Status);
    }
}
