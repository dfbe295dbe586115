namespace Lintel.Sidecar.Tests.Configuration;

public sealed class ReloadTests(LabKeystone keystone)
{
    [Fact]
    public async Task AnEdit_TakesEffectAndKeepsWhatDidNotChange()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        var auth = Manifests.Auth(relay.AuthUrl);
        var kept = "{name: kept, rate: 1/d, match: {path: /kept}}";
        await using var sidecar = await RunningSidecar.StartAsync(auth + Manifests.Limits(kept));
        var token = $"X-Auth-Token: {await keystone.TokenAsync("alice")}";
        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/kept", token));

        await sidecar.ReconfigureAsync(
            auth + Manifests.Limits($"{{name: new, rate: 2/d, match: {{path: /new}}}}, {kept}")
        );

        Assert.Equal("200 200 429", await sidecar.StatusesAsync(3, "/new", token));
        Assert.Equal(429, (await sidecar.SendAsync("/kept", token)).Status);
        Assert.Equal(1, relay.Logins);
        Assert.Equal(1, relay.Validations);
    }

    [Fact]
    public async Task StricterEnforcement_AppliesToCachedTokens()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl));
        var token = await keystone.TokenAsync("bob");
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);

        await sidecar.ReconfigureAsync(
            Manifests.Auth(keystone.AuthUrl, "endpointEnforcement: {serviceType: object-store}")
        );

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
    }

    [Fact]
    public async Task ABadOrLostConfiguration_LeavesTheLastGoodOne()
    {
        var good = Manifests.Auth(keystone.AuthUrl);
        await using var sidecar = await RunningSidecar.StartAsync(good);
        var token = await keystone.TokenAsync("alice");
        Action[] changes =
        [
            () => sidecar.Folder.Write("config.yaml", good + Manifests.Limits("{name: a, rate: 10/fortnight}")),
            () => sidecar.Folder.Write("config.yaml", "spec: [unclosed"),
            () => sidecar.Folder.Write("config.yaml", Manifests.Open),
            () => File.Delete(sidecar.Folder.PathOf("config.yaml")),
        ];
        foreach (var change in changes)
        {
            await sidecar.AfterReloadAsync(change);
            Assert.Equal(401, (await sidecar.SendAsync("/")).Status);
            Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
            await sidecar.MetricReachesAsync("lintel_config_stale", 1);
        }

        await sidecar.LoggedAsync("spec.limits[0].rate");
        await sidecar.ReconfigureAsync(good);
        await sidecar.MetricReachesAsync("lintel_config_stale", 0);
    }

    [Fact]
    public async Task UntilTheExpectedAuthConfigArrives_NothingGetsIn()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, null, "--auth-config", "default");
        Assert.Equal(503, await StatusAsync(sidecar.SendAsync("/")));
        Assert.Equal(503, await StatusAsync(sidecar.AdminAsync("/readyz")));
        Assert.Equal(200, await StatusAsync(sidecar.AdminAsync("/healthz")));

        await sidecar.ReconfigureAsync(Manifests.Auth(keystone.AuthUrl));

        Assert.Equal(401, await StatusAsync(sidecar.SendAsync("/")));
        Assert.Equal(200, await StatusAsync(sidecar.AdminAsync("/readyz")));
    }

    [Fact]
    public async Task Policies_FollowThePodsLabels()
    {
        using var pod = new ScratchFolder();
        var policy = Manifests.Policy("podSelector: {matchLabels: {app: api}}, limits: [{name: one, rate: 1/d}]");
        await using var sidecar = await RunningSidecar.StartAsync(
            policy,
            null,
            "--auth-config",
            "none",
            "--pod-labels",
            pod.Write("labels", "app=\"web\"")
        );
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/"));

        await sidecar.AfterReloadAsync(() => pod.Write("labels", "tier=\"front\"\napp=\"api\""));

        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/"));
    }

    private static async Task<int> StatusAsync(Task<TestResponse> response) => (await response).Status;
}
