namespace Lintel.Sidecar.Tests.Authorization;

public sealed class RouteRuleTests(LabKeystone keystone)
{
    private const string Public = "publicRoutes: [{methods: [GET], path: /healthcheck}, {path: /docs/**}]";

    private const string Routes = """
        rules: {owner: 'project_id:%(project)s or role:admin'},
        routes: [
          {methods: [DELETE], path: '/v2.1/{project}/**', rule: 'rule:owner and role:swiftoperator'},
          {path: '/v2.1/{project}/**', rule: 'rule:owner'},
          {methods: [GET], path: /secret, rule: '!'},
          {path: /internal, rule: 'service_roles:service'}]
        """;

    private string Mine => keystone.IdOf("projects", "alpha");

    [Fact]
    public async Task TheFirstMatchingRoute_DecidesForEveryReadingOfThePath()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, $"authorization: {{{Routes}}}")
        );
        var amy = await keystone.TokenAsync("amy");
        string[] allowed = [$"/v2.1/{Mine}/servers", $"/v2.1/{Mine}/a/../b%2Fc", "/elsewhere", "POST /secret"];
        string[] refused =
        [
            "/v2.1/theirs/servers",
            $"DELETE /v2.1/{Mine}/servers",
            $"/v2.1/{Mine}/../theirs/x",
            $"/v2.1/{Mine}/%2e%2e/theirs",
            "//v2.1/theirs",
            $"/v2.1/{Mine}/..%2Ftheirs",
            $"/v2.1/{Mine}/..;/theirs",
            $"/v2.1/{Mine}/..\\theirs",
            "/V2.1/theirs",
            "/secret/",
            "HEAD /secret",
            "/internal",
        ];

        foreach (var request in allowed.Concat(refused))
        {
            var response = await sidecar.AsAsync(amy, request);
            response.AssertStatus(allowed.Contains(request) ? 200 : 403, request);
        }

        Assert.Equal(
            200,
            (await sidecar.AsAsync(await keystone.TokenAsync("alice"), $"DELETE /v2.1/{Mine}/servers")).Status
        );
        Assert.Equal(
            200,
            (await sidecar.AsAsync(amy, "/internal", $"X-Service-Token: {await keystone.TokenAsync("svc")}")).Status
        );
        Assert.Equal(403, (await sidecar.AsAsync(await keystone.TokenAsync("norole"), "/v2.1/None/servers")).Status);
    }

    [Fact]
    public async Task WithTheLiteralReadingAlone_DotsAreJustAName()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, $"pathReadings: Literal, authorization: {{{Routes}}}")
        );
        var amy = await keystone.TokenAsync("amy");
        Assert.Equal(200, (await sidecar.AsAsync(amy, $"/v2.1/{Mine}/../x")).Status);
        Assert.Equal(403, (await sidecar.AsAsync(amy, "/v2.1%2Fx")).Status);
    }

    [Fact]
    public async Task ARoute_IsPublicOnlyInEveryReadingAndGetsNoIdentity()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl, Public));
        string[] guarded =
        [
            "POST /healthcheck",
            "/x?/healthcheck",
            "/healthcheck/..",
            "/docs/../x",
            "/docs/%2E%2E/x",
            "/docs%2Fa",
            "/HEALTHCHECK",
            "/x/../docs",
        ];

        foreach (var request in guarded)
        {
            var response = await sidecar.SendAsync(request);
            response.AssertStatus(401, request);
        }

        foreach (var request in (string[])["/healthcheck?x", "PUT /docs/a%20b"])
        {
            Assert.Equal(
                ["Host", "X-Forwarded-For"],
                (await sidecar.SendAsync(request, "X-Roles: admin"))
                    .Seen.Headers.Keys.Except(["Content-Length", "Connection"])
                    .Order()
            );
        }
    }

    [Fact]
    public async Task DelayedDecision_DelaysTheTokensVerdictButNotTheRoutes()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(
                keystone.AuthUrl,
                $"delayAuthDecision: true, endpointEnforcement: {{serviceType: object-store}}, authorization: {{{Routes}}}"
            )
        );
        var bob = await keystone.TokenAsync("bob");
        var his = keystone.IdOf("projects", "filtered");

        var seen = (await sidecar.AsAsync(bob, "/elsewhere")).Seen.Headers;

        Assert.Equal("Invalid", seen["X-Identity-Status"]);
        Assert.False(seen.ContainsKey("X-User-Id"));
        Assert.Equal(401, (await sidecar.AsAsync(bob, $"/v2.1/{his}")).Status);
        Assert.Equal(401, (await sidecar.SendAsync($"/v2.1/{his}")).Status);
    }

    [Fact]
    public async Task ShadowMode_CountsAndLogsButLetsThrough()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(
                keystone.AuthUrl,
                $"endpointEnforcement: {{serviceType: object-store, mode: Shadow}}, authorization: {{mode: Shadow, {Routes}}}"
            )
        );

        Assert.Equal(
            "bob",
            (await sidecar.AsAsync(await keystone.TokenAsync("bob"), "/secret")).Seen.Headers["X-User-Name"]
        );
        Assert.Equal(401, (await sidecar.SendAsync("/secret")).Status);
        Assert.Equal(2, await sidecar.MetricAsync("lintel_shadow_refusals_total"));
        await sidecar.LoggedAsync("the route check would refuse GET /secret");
    }

    [Fact]
    public async Task AGlobalRule_EnforcesTheEndpointAndFollowsEdits()
    {
        var endpointId = keystone.IdOf("endpoints", "compute/RegionTwo/public");
        await using var sidecar = await RunningSidecar.StartAsync(WithRule("rule:bound"));
        var amy = await keystone.TokenAsync("amy");
        var bob = await keystone.TokenAsync("bob");
        Assert.Equal(200, (await sidecar.AsAsync(amy)).Status);
        Assert.Equal(401, (await sidecar.AsAsync(bob)).Status);

        await sidecar.ReconfigureAsync(WithRule("not rule:bound"));

        Assert.Equal(401, (await sidecar.AsAsync(amy)).Status);
        Assert.Equal(200, (await sidecar.AsAsync(bob)).Status);

        string WithRule(string global) =>
            Manifests.Auth(
                keystone.AuthUrl,
                $$"""
                endpointEnforcement: {rule: global, endpointId: '{{endpointId}}'},
                authorization: {rules: {global: '{{global}}', bound: 'token.catalog.endpoints.id:%(endpoint_id)s'} }
                """
            );
    }
}
