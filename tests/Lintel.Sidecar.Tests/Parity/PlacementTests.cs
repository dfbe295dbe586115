using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Parity;

public sealed class PlacementTests(LabKeystone keystone)
{
    [Fact]
    public async Task PlacementWithoutAuthToken_ServesItsClientAndAppliesItsOwnPolicy()
    {
        await using var lab = new LabScript();
        var placement = await lab.StartAsync("placement-up", Ports.Next());
        var manifests = Manifests.Auth(keystone.AuthUrl, "serviceType: placement, publicRoutes: [{path: /}]");
        await using var sidecar = await RunningSidecar.StartAsync(manifests, null, "--upstream", placement);
        var admin = await keystone.TokenAsync("admin");
        var amy = await keystone.TokenAsync("amy");

        var created = JsonNode.Parse(await Client(admin, "create", "nœud-1", "-f", "json").OutputAsync())!;
        var listed = JsonNode.Parse(await Client(admin, "list", "-f", "json").OutputAsync())!.AsArray();
        var listedByMember = await Client(amy, "list").RunAsync();

        var provider = Assert.Single(listed)!;
        Assert.Equal((string?)created["uuid"], (string?)provider["uuid"]);
        Assert.Equal("nœud-1", (string?)provider["name"]);
        Assert.Contains("Policy does not allow placement:resource_providers:list", listedByMember.Error);
        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);

        // Placement itself trusts these headers, so only Lintel keeps a caller from forging them.
        string[] forged = ["X-User-Id: someone", "X-Project-Id: any", "X-Roles: admin"];
        Assert.Equal(200, (await TestResponse.FromAsync(placement, "/resource_providers", forged)).Status);
        Assert.Equal(401, (await sidecar.SendAsync("/resource_providers", forged)).Status);
        Assert.Equal(403, (await sidecar.AsAsync(amy, "/resource_providers", forged)).Status);

        // The endpoint is not added to the shared Keystone's catalog, because other tests compare that catalog.
        Command Client(string token, params string[] arguments) =>
            new("/usr/bin/openstack", ["resource", "provider", .. arguments])
            {
                Environment = new()
                {
                    ["OS_AUTH_TYPE"] = "admin_token",
                    ["OS_ENDPOINT"] = sidecar.Url,
                    ["OS_TOKEN"] = token,
                    ["no_proxy"] = "127.0.0.1",
                },
            };
    }
}
