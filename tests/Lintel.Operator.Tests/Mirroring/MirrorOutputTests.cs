using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Microsoft.AspNetCore.Http;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Mirroring;

public sealed class MirrorOutputTests(LabCluster cluster)
{
    private const string ConfigMapName = "lintel-catalog-default";

    [Fact]
    public async Task Discovery_FindsVersions_AndAFailureAffectsOnlyItsOwnEndpoint()
    {
        var (ns, relay) = await StartAsync();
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
            ns,
            $"region: {service.Region}, discoverVersions: true, serviceTypesUrl: '{relay.AuthUrl}/types'"
        );

        var status = (await ns.GetAsync(Mirrors, "default")).Json["status"];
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
        Assert.Equal(0, forbidden.Count("GET /"));
        Assert.Equal(0, forbidden.Count("GET /v3/"));

        var map = (await ns.GetAsync(ConfigMaps, ConfigMapName)).Json;
        var variables = map.Map("data");
        Assert.Equal(version.Text("url"), variables["CATALOG_NEW_NAME_URL"]);
        Assert.Equal(forbidden.AuthUrl, variables[$"CATALOG_OLD_NAME_{service.Region.ToUpperInvariant()}_ADMIN_URL"]);
        var file = JsonNode.Parse(Convert.FromBase64String(map.Map("binaryData")["catalog.json"]))!;
        Assert.True(JsonNode.DeepEquals(status!["services"], file["services"]));
    }

    [Fact]
    public async Task OnlyAChangeInKeystone_IsWritten_RecordedAsAnEvent_AndPassedToSidecars()
    {
        var (ns, relay) = await StartAsync();
        await using var service = await LabService.CreateAsync(cluster.Keystone, "volumev3");
        var first = await service.AddEndpointAsync("http://first.invalid");
        await ns.PatchAsync(
            AuthConfigs,
            "default",
            "spec: {egress: {credentialsSecretRef: {name: login}, services: [volume], catalogRef: {name: default}}}"
        );
        await MirrorAsync(ns, $"region: {service.Region}, refreshInterval: 1s");
        async Task<string> RenderedAsync() =>
            (await ns.FilesAsync("lintel-auth-default")).GetValueOrDefault("default.json", "");
        async Task<string[]> VersionsAsync() =>
            [
                (await ns.GetAsync(Mirrors, "default")).ResourceVersion,
                (await ns.GetAsync(ConfigMaps, ConfigMapName)).ResourceVersion,
            ];

        var versions = await VersionsAsync();
        var reads = relay.Validations;
        await Eventually.TrueAsync("more refreshes", () => relay.Validations >= reads + 3);
        Assert.Equal(versions, await VersionsAsync());

        await service.AddEndpointAsync("http://second.invalid", "internal");
        await cluster.Keystone.CallAsync(HttpMethod.Delete, $"/endpoints/{first}");
        Assert.Equal(["default"], await ns.WaitForEventsAsync("EndpointRemoved"));
        Assert.Equal(["default"], await ns.WaitForEventsAsync("EndpointAdded"));
        var configMap = await ns.GetAsync(ConfigMaps, ConfigMapName);
        Assert.Equal("http://second.invalid", configMap.Json.Map("data")["CATALOG_BLOCK_STORAGE_URL"]);
        await Eventually.TrueAsync("the sidecars' copy", async () =>
            (await RenderedAsync()).Contains("second.invalid")
        );
        var rendered = new ResourceSet(ManifestReader.Read(await RenderedAsync(), "a.json"));
        var mirror = Assert.Single(rendered.All<ServiceCatalogMirrorSpec>()).Manifest;
        Assert.Equal(ns.Name, mirror.Namespace);
        Assert.Equal(["projectId", "services"], mirror.Json["status"]!.AsObject().Select(field => field.Key));

        await ns.DeleteAsync(Mirrors, "default");
        await Eventually.TrueAsync("the sidecars' copy to go", async () =>
            !(await RenderedAsync()).Contains("second.invalid")
        );
    }

    [Fact]
    public async Task SomeoneElsesConfigMap_IsLeftAlone_AndItsNameUsedOnceFree()
    {
        var (ns, _) = await StartAsync();
        await ns.CreateAsync(ConfigMaps, ConfigMapName, "data: {mine: kept}");
        var example = Repository.PathOf("examples/quickstart/service-catalog-mirror.yaml");
        await cluster.KubectlAsync("apply", "-n", ns.Name, "-f", example);
        await ns.PatchAsync(Mirrors, "default", "spec: {refreshInterval: 1s}");

        await ns.WaitForConditionAsync(Mirrors, "default", NameTaken);
        var foreign = await ns.GetAsync(ConfigMaps, ConfigMapName);
        Assert.Equal(["mine"], foreign.Json.Map("data").Keys);

        await ns.DeleteAsync(ConfigMaps, ConfigMapName);
        await ns.WaitForConditionAsync(Mirrors, "default", Mirrored);
        var written = await ns.GetAsync(ConfigMaps, ConfigMapName);
        var mirror = await ns.GetAsync(Mirrors, "default");
        var owner = Assert.Single(written.Json["metadata"].Items("ownerReferences"));
        Assert.Equal(mirror.Uid, owner.Text("uid"));
    }

    private static async Task MirrorAsync(TestNamespace ns, string fields)
    {
        await ns.CreateAsync(Mirrors, "default", $"spec: {{authConfigRef: {{name: default}}, {fields}}}");
        await ns.WaitForConditionAsync(Mirrors, "default", Mirrored);
    }

    private async Task<(TestNamespace, KeystoneRelay)> StartAsync()
    {
        var ns = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        await ns.CreateLoginAsync("login");
        await ns.CreateAuthConfigAsync("default", "login", relay.AuthUrl);
        return (ns, relay);
    }
}
