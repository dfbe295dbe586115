namespace Lintel.Cluster.Tests;

public sealed class QuickstartTests(Quickstart app) : IClassFixture<Quickstart>
{
    private readonly LabKeystone keystone = app.Cluster.Keystone;

    [Fact]
    public async Task NoToken_IsRefusedWithKeystonesAddress()
    {
        var reply = await app.SendAsync(app.Url);

        Assert.Equal(401, reply.Status);
        Assert.Contains((string)keystone.Seed["url"]!, Assert.Single(reply.Headers["WWW-Authenticate"]));
    }

    [Fact]
    public async Task GoodToken_ReachesTheAppWithItsIdentity()
    {
        var reply = await app.SendAsync(app.Url, await app.TokenHeaderAsync("alice"));

        Assert.Equal(200, reply.Status);
        Assert.Equal(["Confirmed"], reply.AppSaw["X-Identity-Status"]);
        Assert.Equal([keystone.IdOf("users", "alice")], reply.AppSaw["X-User-Id"]);
        Assert.Equal([keystone.IdOf("projects", "alpha")], reply.AppSaw["X-Project-Id"]);
    }

    [Theory]
    [InlineData("X-Roles: admin")]
    [InlineData("X_Roles: admin")]
    public async Task ForgedRole_NeverReachesTheApp(string forged)
    {
        var reply = await app.SendAsync(app.Url, await app.TokenHeaderAsync("alice"), forged);

        Assert.Equal(["member", "reader", "swiftoperator"], Assert.Single(reply.AppSaw["X-Roles"]).Split(',').Order());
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
