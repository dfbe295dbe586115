using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Parity;

public sealed class PlacementTests(LabKeystone keystone)
{
    [Fact]
    public async Task PlacementWithoutAuthToken_ServesItsClientAndAppliesItsOwnPolicy()
    {
        await using var lab = new LabScript();
        var placement = await lab.StartAsync("placement-up", Ports.Next());
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, "serviceType: placement, publicRoutes: [{path: /}]"),
            null,
            "--upstream",
            placement
        );
        var admin = await keystone.TokenAsync("admin");
        var amy = await keystone.TokenAsync("amy");

        var made = JsonNode.Parse(await Client(admin, "create", "nœud-1", "-f", "json").OutputAsync())!;
        var listed = JsonNode.Parse(await Client(admin, "list", "-f", "json").OutputAsync())!.AsArray();
        var member = await Client(amy, "list").RunAsync();

        Assert.Equal(
            [((string?)made["uuid"], "nœud-1")],
            listed.Select(provider => ((string?)provider!["uuid"], (string)provider["name"]!))
        );
        Assert.Contains("Policy does not allow placement:resource_providers:list", member.Error);
        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);

        // Placement believes these headers, so it is Lintel that refuses them.
        string[] forged = ["X-User-Id: someone", "X-Project-Id: any", "X-Roles: admin"];
        Assert.Equal(200, (await TestResponse.FromAsync(placement, "/resource_providers", forged)).Status);
        Assert.Equal(401, (await sidecar.SendAsync("/resource_providers", forged)).Status);
        Assert.Equal(403, (await sidecar.AsAsync(amy, "/resource_providers", forged)).Status);

        // The client is given the endpoint, since other tests compare the shared Keystone's catalog.
        Command Client(string token, params string[] words) =>
            new("/usr/bin/openstack", ["resource", "provider", .. words])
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
