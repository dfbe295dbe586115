using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Mirroring;

public sealed class MirrorTests(LabCluster cluster)
{
    private const string Spec = "spec: {authConfigRef: {name: default}, region: RegionOne, interfaces: [public]}";

    [Fact]
    public async Task Mirror_HoldsTheChosenEndpoints_AndKeepsThemWhenKeystoneIsLost()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreateLoginAsync("login");
        var relay = cluster.TakeRelay();
        await space.CreateAuthConfigAsync("default", "login", relay.AuthUrl);
        await space.CreateAsync(Mirrors, "catalog", Spec);

        await space.ConditionAsync(Mirrors, "catalog", Mirrored);
        var endpoints = await EndpointsAsync(space);
        Assert.Contains(
            cluster.Keystone.IdOf("endpoints", "compute/RegionOne/public"),
            endpoints.Select(endpoint => endpoint.Text("id"))
        );
        Assert.All(endpoints, endpoint =>
        {
            Assert.Equal("RegionOne", endpoint.Text("region"));
            Assert.Equal("public", endpoint.Text("interface"));
        });

        relay.Hang();
        await space.PatchAsync(AuthConfigs, "default", "spec: {keystone: {timeout: 100ms}}");
        await space.ConditionAsync(AuthConfigs, "default", KeystoneUnreachable, "KeystoneReachable");
        await space.ConditionAsync(Mirrors, "catalog", KeystoneUnreachable);
        Assert.Equal(endpoints.Length, (await EndpointsAsync(space)).Length);
        Assert.True((bool)(await space.FindAsync(Mirrors, "catalog"))!.Json["status"]!["stale"]!);
        var variables = (await space.FindAsync(ConfigMaps, "lintel-catalog-catalog"))!.Json.Map("data");
        Assert.Equal("true", variables["CATALOG_STALE"]);
        Assert.True(variables.ContainsKey("CATALOG_COMPUTE_URL"));
    }

    [Fact]
    public async Task EachMissingPiece_IsNamed_UntilTheMirrorWorks()
    {
        var space = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        await space.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: Default}}");
        Assert.Contains(
            "spec.authConfigRef",
            (await space.ConditionAsync(Mirrors, "catalog", InvalidSpec)).Text("message")
        );
        await space.PatchAsync(Mirrors, "catalog", Spec);
        await space.ConditionAsync(Mirrors, "catalog", AuthConfigMissing);
        await space.CreateAuthConfigAsync("default", url: cluster.TakeRelay().AuthUrl);
        await space.ConditionAsync(Mirrors, "catalog", NoCredentials);
        await space.PatchAsync(AuthConfigs, "default", "spec: {keystone: {credentialsSecretRef: {name: login}}}");
        await space.ConditionAsync(Mirrors, "catalog", AuthConfigNotReady);

        await space.CreateLoginAsync("login", "not-the-password", "nobody");
        var refused = await space.ConditionAsync(Mirrors, "catalog", CredentialsRefused);
        Assert.DoesNotContain("not-the-password", refused.ToJsonString() + cluster.OperatorLog);

        await space.PatchAsync(Secrets, "login", "stringData: {username: svc, password: svc-pw}");
        await space.ConditionAsync(Mirrors, "catalog", Mirrored);
    }

    private static async Task<JsonObject[]> EndpointsAsync(TestNamespace space) =>
        [
            .. (await space.FindAsync(Mirrors, "catalog"))!
                .Json["status"]
                .Items("services")
                .SelectMany(one => one.Items("endpoints")),
        ];
}
