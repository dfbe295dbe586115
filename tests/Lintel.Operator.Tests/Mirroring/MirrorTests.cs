using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Mirroring;

public sealed class MirrorTests(LabCluster cluster)
{
    private const string Spec = "spec: {authConfigRef: {name: default}, region: RegionOne, interfaces: [public]}";

    [Fact]
    public async Task Mirror_HoldsTheChosenEndpoints_AndKeepsThemWhenKeystoneIsLost()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateLoginAsync("login");
        var relay = cluster.TakeRelay();
        await ns.CreateAuthConfigAsync("default", "login", relay.AuthUrl);
        await ns.CreateAsync(Mirrors, "catalog", Spec);

        await ns.WaitForConditionAsync(Mirrors, "catalog", Mirrored);
        var endpoints = await EndpointsAsync(ns);
        var computeId = cluster.Keystone.IdOf("endpoints", "compute/RegionOne/public");
        Assert.Contains(computeId, endpoints.Select(endpoint => endpoint.Text("id")));
        Assert.All(endpoints, endpoint =>
        {
            Assert.Equal("RegionOne", endpoint.Text("region"));
            Assert.Equal("public", endpoint.Text("interface"));
        });

        relay.Hang();
        await ns.PatchAsync(AuthConfigs, "default", "spec: {keystone: {timeout: 100ms}}");
        await ns.WaitForConditionAsync(AuthConfigs, "default", KeystoneUnreachable, "KeystoneReachable");
        await ns.WaitForConditionAsync(Mirrors, "catalog", KeystoneUnreachable);
        Assert.Equal(endpoints.Length, (await EndpointsAsync(ns)).Length);
        var mirror = await ns.GetAsync(Mirrors, "catalog");
        Assert.True((bool)mirror.Json["status"]!["stale"]!);
        var variables = (await ns.GetAsync(ConfigMaps, "lintel-catalog-catalog")).Json.Map("data");
        Assert.Equal("true", variables["CATALOG_STALE"]);
        Assert.True(variables.ContainsKey("CATALOG_COMPUTE_URL"));
    }

    [Fact]
    public async Task EachMissingPiece_IsNamed_UntilTheMirrorWorks()
    {
        var ns = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        await ns.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: Default}}");
        var ready = await ns.WaitForConditionAsync(Mirrors, "catalog", InvalidSpec);
        Assert.Contains("spec.authConfigRef", ready.Text("message"));
        await ns.PatchAsync(Mirrors, "catalog", Spec);
        await ns.WaitForConditionAsync(Mirrors, "catalog", AuthConfigMissing);
        await ns.CreateAuthConfigAsync("default", url: cluster.TakeRelay().AuthUrl);
        await ns.WaitForConditionAsync(Mirrors, "catalog", NoCredentials);
        await ns.PatchAsync(AuthConfigs, "default", "spec: {keystone: {credentialsSecretRef: {name: login}}}");
        await ns.WaitForConditionAsync(Mirrors, "catalog", AuthConfigNotReady);

        await ns.CreateLoginAsync("login", "not-the-password", "nobody");
        var refused = await ns.WaitForConditionAsync(Mirrors, "catalog", CredentialsRefused);
        Assert.DoesNotContain("not-the-password", refused.ToJsonString());
        Assert.DoesNotContain("not-the-password", cluster.OperatorLog);

        await ns.PatchAsync(Secrets, "login", "stringData: {username: svc, password: svc-pw}");
        await ns.WaitForConditionAsync(Mirrors, "catalog", Mirrored);
    }

    private static async Task<JsonObject[]> EndpointsAsync(TestNamespace ns)
    {
        var mirror = await ns.GetAsync(Mirrors, "catalog");
        var services = mirror.Json["status"].Items("services");
        return [.. services.SelectMany(service => service.Items("endpoints"))];
    }
}
