namespace Lintel.Cluster.Tests;

public sealed class QuickstartTests(Quickstart app) : IClassFixture<Quickstart>
{
    private readonly LabKeystone keystone = app.Cluster.Keystone;

    [Fact]
    public async Task NoToken_IsRefusedWithKeystonesAddress()
    {
        var response = await app.SendAsync(app.Url);

        Assert.Equal(401, response.Status);
        Assert.Contains((string)keystone.Seed["url"]!, Assert.Single(response.Headers["WWW-Authenticate"]));
    }

    [Fact]
    public async Task GoodToken_ReachesTheAppWithItsIdentity()
    {
        var response = await app.SendAsync(app.Url, await app.TokenHeaderAsync("alice"));

        Assert.Equal(200, response.Status);
        Assert.Equal(["Confirmed"], response.AppSaw["X-Identity-Status"]);
        Assert.Equal([keystone.IdOf("users", "alice")], response.AppSaw["X-User-Id"]);
        Assert.Equal([keystone.IdOf("projects", "alpha")], response.AppSaw["X-Project-Id"]);
    }

    [Theory]
    [InlineData("X-Roles: admin")]
    [InlineData("X_Roles: admin")]
    public async Task ForgedRole_NeverReachesTheApp(string forged)
    {
        var response = await app.SendAsync(app.Url, await app.TokenHeaderAsync("alice"), forged);

        var roles = Assert.Single(response.AppSaw["X-Roles"]).Split(',');
        Assert.Equal(["member", "reader", "swiftoperator"], roles.Order());
    }

    [Fact]
    public async Task CatalogWithoutTheEndpoint_IsRefused() =>
        Assert.Equal(401, (await app.SendAsync(app.Url, await app.TokenHeaderAsync("bob"))).Status);

    [Fact]
    public async Task Mirror_HoldsTheChosenEndpoints()
    {
        await app.WaitForAsync("Ready", "scm/default");

        var status = (await app.GetAsync("scm/default"))["status"]!.ToJsonString();

        Assert.Contains("/compute/RegionOne/public/v2.1", status);
        Assert.DoesNotContain("/compute/RegionOne/internal", status);
        Assert.DoesNotContain("/compute/RegionTwo", status);
    }
}
