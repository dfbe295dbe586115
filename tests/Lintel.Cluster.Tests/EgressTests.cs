using System.Text.Json.Nodes;

namespace Lintel.Cluster.Tests;

public sealed class EgressTests(EgressTests.Lister app) : IClassFixture<EgressTests.Lister>
{
    private readonly LabKeystone keystone = app.Cluster.Keystone;

    [Fact]
    public async Task PlainWget_ListsAContainerInSwift_OnlyThroughEgress()
    {
        using var swift = await LabSwift.StartInCatalogAsync(keystone);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.DefaultRequestHeaders.Add("X-Auth-Token", await keystone.TokenAsync("alice"));
        var container = $"{swift.Url}/v1/AUTH_{keystone.IdOf("projects", "alpha")}/photos";
        foreach (var url in (string[])[container, $"{container}/cat.jpg"])
        {
            (await http.PutAsync(url, null)).EnsureSuccessStatusCode();
        }

        await Eventually.TrueAsync("the example to print the listing", async () =>
            (await app.Kubectl("logs", "deployment/lister", "-c", "app").OutputAsync()).Contains("cat.jpg")
        );

        var direct = await app.InApp($"wget -qO- {container}").RunAsync();
        Assert.Contains("401", direct.Error);
        var unlistedService = await app.InApp("wget -qO- http://127.0.0.1:14082/identity/").RunAsync();
        Assert.Contains("403", unlistedService.Error);
    }

    [Fact]
    public async Task TheConfigMap_ServesAsVariablesAndAsAFile()
    {
        var variables = await app.InApp("env").OutputAsync();
        var file = JsonNode.Parse(await app.InApp("cat /etc/catalog/catalog.json").OutputAsync())!;

        Assert.Contains($"CATALOG_IDENTITY_URL={keystone.AuthUrl}", variables);
        Assert.DoesNotContain("catalog.json", variables);
        var identity = file["services"]!.AsArray().Single(service => (string?)service!["type"] == "identity")!;
        Assert.Equal("Current", (string?)identity["endpoints"]![0]!["versions"]![0]!["status"]);
    }

    [Fact]
    public async Task AnEndpointAddedInKeystone_AppearsInTheMirrorAndItsConfigMap()
    {
        var count = (int)(await app.GetAsync("scm/cloud"))["status"]!["endpointCount"]!;
        await using var service = await LabService.CreateAsync(keystone, "dns");
        var url = $"{keystone.Seed["url"]}/dns";

        await service.AddEndpointAsync(url);
        await app.Kubectl("patch", "scm/cloud", "--type=merge", "-p", """{"spec": {"refreshInterval": "5s"}}""")
            .OutputAsync();

        await Eventually.TrueAsync("the endpoint", async () =>
            (await app.GetAsync("scm/cloud")).ToJsonString().Contains(url)
        );
        var table = await app.Kubectl("get", "scm").OutputAsync();
        Assert.Matches($@"cloud\s+True\s+Mirrored\s+lister\s+{count + 1}\s+false", table);
        var configMap = await app.GetAsync("configmap/lintel-catalog-cloud");
        Assert.Equal(url, (string?)configMap["data"]!["CATALOG_DNS_URL"]);
    }

    /// <summary>A namespace that runs examples/egress.</summary>
    public sealed class Lister(TestCluster cluster) : TestNamespace(cluster)
    {
        public Command InApp(string script) =>
            Kubectl("exec", "deployment/lister", "-c", "app", "--", "sh", "-c", script);

        protected override async Task PopulateAsync()
        {
            await ApplyExampleAsync("egress/keystone-auth-config.yaml");
            await WaitForAsync("Ready", "kac/lister", "scm/cloud");
            await ApplyExampleAsync("egress/workload.yaml");
            await WaitForAsync("Available", "deployment/lister");
        }
    }
}
