using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Microsoft.AspNetCore.Http;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Mirroring;

public sealed class MirrorOutputTests(LabCluster cluster)
{
    private const string Map = "lintel-catalog-default";

    [Fact]
    public async Task Discovery_FindsVersions_AndAFailureSpoilsOnlyItsOwnEntry()
    {
        var (space, relay) = await StartAsync();
        await using var forbidden = await KeystoneRelay.StartAsync(cluster.Keystone);
        await using var service = await LabService.CreateAsync(cluster.Keystone, "old-name");
        await service.AddEndpointAsync($"{relay.AuthUrl}/$(project_id)s");
        await service.AddEndpointAsync($"{relay.AuthUrl}/nothing", "internal");
        await service.AddEndpointAsync(forbidden.AuthUrl, "admin");
        relay.Fault = async http =>
        {
            if (http.Request.Path == "/v3/types")
            {
                await http.Response.WriteAsync("""{"forward": {"new-name": ["old-name"]}}""");
            }

            return http.Response.HasStarted;
        };

        await MirrorAsync(
            space,
            $"region: {service.Region}, discoverVersions: true, serviceTypesUrl: '{relay.AuthUrl}/types'"
        );

        var status = (await space.FindAsync(Mirrors, "default"))!.Json["status"];
        var project = cluster.Keystone.IdOf("projects", "service");
        var mirrored = Assert.Single(status.Items("services"));
        var endpoints = mirrored.Items("endpoints").ToDictionary(endpoint => endpoint.Text("interface"));
        var version = Assert.Single(endpoints["public"].Items("versions"));
        Assert.Equal(project, status.Text("projectId"));
        Assert.Equal("new-name", mirrored.Text("officialType"));
        Assert.Equal("3.14", version.Text("id"));
        Assert.Equal("Current", version.Text("status"));
        Assert.Equal($"{relay.AuthUrl}/{project}", version.Text("url"));
        Assert.Contains("status 404", endpoints["internal"].Text("discoveryError"));
        Assert.Contains("operator.allowedUrls", endpoints["admin"].Text("discoveryError"));
        Assert.Equal(0, forbidden.Count("GET /") + forbidden.Count("GET /v3/"));

        var map = (await space.FindAsync(ConfigMaps, Map))!.Json;
        Assert.Equal(version.Text("url"), map.Map("data")["CATALOG_NEW_NAME_URL"]);
        Assert.Equal(
            forbidden.AuthUrl,
            map.Map("data")[$"CATALOG_OLD_NAME_{service.Region.ToUpperInvariant()}_ADMIN_URL"]
        );
        var file = JsonNode.Parse(Convert.FromBase64String(map.Map("binaryData")["catalog.json"]))!;
        Assert.True(JsonNode.DeepEquals(status!["services"], file["services"]));
    }

    [Fact]
    public async Task OnlyAChangeInKeystone_IsWritten_Told_AndPassedToSidecars()
    {
        var (space, relay) = await StartAsync();
        await using var service = await LabService.CreateAsync(cluster.Keystone, "volumev3");
        var first = await service.AddEndpointAsync("http://first.invalid");
        await space.PatchAsync(
            AuthConfigs,
            "default",
            "spec: {egress: {credentialsSecretRef: {name: login}, services: [volume], catalogRef: {name: default}}}"
        );
        await MirrorAsync(space, $"region: {service.Region}, refreshInterval: 1s");
        async Task<string> RenderedAsync() =>
            (await space.FilesAsync("lintel-auth-default")).GetValueOrDefault("default.json", "");
        async Task<string[]> VersionsAsync() =>
            [
                (await space.FindAsync(Mirrors, "default"))!.ResourceVersion,
                (await space.FindAsync(ConfigMaps, Map))!.ResourceVersion,
            ];

        var versions = await VersionsAsync();
        var reads = relay.Validations;
        await Eventually.TrueAsync("more refreshes", () => relay.Validations >= reads + 3);
        Assert.Equal(versions, await VersionsAsync());

        await service.AddEndpointAsync("http://second.invalid", "internal");
        await cluster.Keystone.CallAsync(HttpMethod.Delete, $"/endpoints/{first}");
        Assert.Equal(["default"], await space.EventsAsync("EndpointRemoved"));
        Assert.Equal(["default"], await space.EventsAsync("EndpointAdded"));
        Assert.Equal(
            "http://second.invalid",
            (await space.FindAsync(ConfigMaps, Map))!.Json.Map("data")["CATALOG_BLOCK_STORAGE_URL"]
        );
        await Eventually.TrueAsync("the sidecars' copy", async () =>
            await RenderedAsync() is var text && text.Contains("second.invalid")
        );
        var mirror = Assert
            .Single(
                new ResourceSet(ManifestReader.Read(await RenderedAsync(), "a.json")).All<ServiceCatalogMirrorSpec>()
            )
            .Manifest;
        Assert.Equal(space.Name, mirror.Namespace);
        Assert.Equal(["projectId", "services"], mirror.Json["status"]!.AsObject().Select(field => field.Key));

        await space.DeleteAsync(Mirrors, "default");
        await Eventually.TrueAsync("the sidecars' copy to go", async () =>
            !(await RenderedAsync()).Contains("second.invalid")
        );
    }

    [Fact]
    public async Task AnothersConfigMap_IsLeftAlone_UntilItMakesWay()
    {
        var (space, _) = await StartAsync();
        await space.CreateAsync(ConfigMaps, Map, "data: {mine: kept}");
        await cluster.KubectlAsync(
            "apply",
            "-n",
            space.Name,
            "-f",
            Repository.PathOf("examples/quickstart/service-catalog-mirror.yaml")
        );
        await space.PatchAsync(Mirrors, "default", "spec: {refreshInterval: 1s}");

        await space.ConditionAsync(Mirrors, "default", NameTaken);
        Assert.Equal(["mine"], (await space.FindAsync(ConfigMaps, Map))!.Json.Map("data").Keys);

        await space.DeleteAsync(ConfigMaps, Map);
        await space.ConditionAsync(Mirrors, "default", Mirrored);
        var owner = Assert.Single((await space.FindAsync(ConfigMaps, Map))!.Json["metadata"].Items("ownerReferences"));
        Assert.Equal((await space.FindAsync(Mirrors, "default"))!.Uid, owner.Text("uid"));
    }

    private static async Task MirrorAsync(TestNamespace space, string fields)
    {
        await space.CreateAsync(Mirrors, "default", $"spec: {{authConfigRef: {{name: default}}, {fields}}}");
        await space.ConditionAsync(Mirrors, "default", Mirrored);
    }

    private async Task<(TestNamespace, KeystoneRelay)> StartAsync()
    {
        var space = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        await space.CreateLoginAsync("login");
        await space.CreateAuthConfigAsync("default", "login", relay.AuthUrl);
        return (space, relay);
    }
}
