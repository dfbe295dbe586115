using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Tests.RateLimiting.InFlight;

namespace Lintel.Sidecar.Tests.RateLimiting;

/// <summary>Limits that tell real Keystone's callers apart: by a rule, and by their names.</summary>
public sealed class CallerMatchTests(LabKeystone keystone)
{
    [Fact]
    public async Task ACallThatAServiceMakesForAUser_SpendsNoneOfTheUsersBudget()
    {
        await using var sidecar = await StartAsync(
            "{name: l, rate: 1/d, per: [project], match: {rule: 'not service_roles:service'}}",
            auth: "serviceTokenRolesRequired: false"
        );
        var alice = await HeaderAsync("alice");
        var service = $"X-Service-Token: {await keystone.TokenAsync("svc")}";
        var friend = $"X-Service-Token: {await keystone.TokenAsync("amy")}";

        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/", alice, service));
        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/", alice));
        Assert.Equal("200", await sidecar.StatusesAsync(1, "/", alice, service));
        Assert.Equal("429", await sidecar.StatusesAsync(1, "/", alice, friend));
        Assert.Equal("429", await sidecar.StatusesAsync(1, "/", alice, "X-Service-Roles: service"));
    }

    [Fact]
    public async Task ARuleOnRolesIsAdded_TheTokenCacheStays()
    {
        await using var sidecar = await StartAsync("{name: l, rate: 9/d}");
        var alice = await HeaderAsync("alice");
        await sidecar.SendAsync("/", alice);

        await sidecar.ReconfigureAsync(
            Manifests.Auth(keystone.AuthUrl)
                + Manifests.Limits("{name: l, rate: 9/d, match: {rule: 'not service_roles:service'}}")
        );

        Assert.Equal("200", await sidecar.StatusesAsync(1, "/", alice));
        Assert.Equal(1, await sidecar.MetricAsync("lintel_keystone_validations_total"));
    }

    [Theory]
    [InlineData("Corp", "Corp")]
    [InlineData("default", null)]
    [InlineData("4f6c0c2f7a0b4c0f9a3d5e6b7c8d9e0f", null)]
    [InlineData("example.com@corp", null)]
    public void ADomainsName_NeverPassesForAnIdOrPartOfAUsersName(string name, string? usable) =>
        Assert.Equal(usable, KeyFormat.UsableNameOf(new("its-id", name, Domain: null)));

    [Fact]
    public async Task ARuleIsAddedWhileTokensAreCached_ItAndTheRouteRulesReadTheRightCredentials()
    {
        const string Routes = "authorization: {routes: [{path: /**, rule: 'user_name:alice'}]}";
        await using var sidecar = await StartAsync("{name: l, rate: 1000/s}", Routes);
        var alice = await HeaderAsync("alice");
        var own = keystone.IdOf("projects", "alpha");
        Assert.Equal("200", await sidecar.StatusesAsync(1, "/", alice));

        await sidecar.ReconfigureAsync(
            Manifests.Auth(keystone.AuthUrl, Routes)
                + Manifests.Limits("{name: l, rate: 1/d, match: {path: '/{id}', rule: 'not project_id:%(id)s'}}")
        );

        Assert.Equal("200 200", await sidecar.StatusesAsync(2, $"/{own}", alice));
        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/other", alice));
        Assert.Equal("403", await sidecar.StatusesAsync(1, "/", await HeaderAsync("amy")));
    }

    [Theory]
    [InlineData("per: [project], exemptions: [alpha@Default]", "200 200 200")]
    [InlineData("per: [project], exemptions: [alpha@default]", "200 200 200")]
    [InlineData("per: [project], exemptions: [alpha]", "200 429 429")]
    [InlineData("per: [project], exemptions: [alpha@Other, Alpha@Default, amy@Default]", "200 429 429")]
    [InlineData("per: [user], overrides: [{key: amy@Default, rate: 2/d}]", "200 200 429")]
    [InlineData("per: [domain], blocks: [Default]", "403 403 403")]
    [InlineData("per: [project, user], blocks: [alpha@Default/amy@Default]", "403 403 403")]
    [InlineData("per: [project, user], blocks: [alpha@Default/alice@Default]", "200 429 429")]
    [InlineData("per: [project, user], exemptions: [PROJECT-ID/amy@Default]", "200 200 200")]
    [InlineData("per: [user, clientIp], exemptions: [amy@Default/127.0.0.1]", "200 200 200")]
    [InlineData("per: [project], exemptions: [PROJECT-ID], blocks: [alpha@Default]", "403 403 403")]
    [InlineData(
        "per: [project], overrides: [{key: PROJECT-ID, rate: 2/d}], exemptions: [alpha@Default]",
        "200 200 429"
    )]
    public async Task AKey_MayNameAProjectUserOrDomain(string fields, string statuses)
    {
        fields = fields.Replace("PROJECT-ID", keystone.IdOf("projects", "alpha"));
        await using var sidecar = await StartAsync($"{{name: l, rate: 1/d, {fields}}}");

        Assert.Equal(statuses, await sidecar.StatusesAsync(3, "/", await HeaderAsync("amy")));
    }

    [Fact]
    public async Task TheNameThatTopShows_WorksAsAKey_AndOnlyInItsOwnDomain()
    {
        var zoe = await HeaderAsync("zoe");
        var withAt = await LabUser.CreateAsync(keystone, ["member"], name: "a@example.com");
        var other = $"X-Auth-Token: {await withAt.TokenAsync()}";
        await using var sidecar = await StartAsync("{name: l, rate: 9/d, per: [user]}");
        await sidecar.SendAsync("/", zoe);
        await sidecar.SendAsync("/", other);
        var names = (await sidecar.TopAsync()).ConvertAll(key => key.Name!);
        var zoesName = Assert.Single(names, name => name != $"{withAt.Name}@Default");

        await BlockAsync($"'{names[0]}', '{names[1]}'");
        Assert.Equal("403", await sidecar.StatusesAsync(1, "/", zoe));
        Assert.Equal("403", await sidecar.StatusesAsync(1, "/", other));

        await BlockAsync($"'{zoesName.Split('@')[0]}@Default'");
        Assert.Equal("200", await sidecar.StatusesAsync(1, "/", zoe));

        Task BlockAsync(string keys) =>
            sidecar.ReconfigureAsync(
                Manifests.Auth(keystone.AuthUrl)
                    + Manifests.Limits($"{{name: l, rate: 9/d, per: [user], blocks: [{keys}]}}")
            );
    }

    [Fact]
    public async Task AtALimitWithNoKey_ProjectsTakeTurns()
    {
        var app = new SlowApp();
        var manifests = Manifests.Auth(keystone.AuthUrl) + Manifests.Limits("{name: l, maxInFlight: 1, maxDelay: 5m}");
        await using var sidecar = await RunningSidecar.StartAsync(manifests, app.HandleAsync);
        List<Task<TestResponse>> responses = [sidecar.SendAsync("/first", await HeaderAsync("alice"))];
        await app.BeginsAsync("/first");

        // Alice and Amy are of one project.
        foreach (var user in (string[])["alice", "amy", "zoe"])
        {
            responses.Add(sidecar.SendAsync($"/{user}", await HeaderAsync(user)));
            await sidecar.MetricReachesAsync("lintel_limit_waiting", responses.Count - 1);
        }

        app.Finish("/alice", "/amy", "/zoe", "/first");
        await Task.WhenAll(responses);

        Assert.Equal(["/first", "/alice", "/zoe", "/amy"], app.Begun);
    }

    private async Task<string> HeaderAsync(string user) => $"X-Auth-Token: {await keystone.TokenAsync(user)}";

    private Task<RunningSidecar> StartAsync(string limit, string auth = "") =>
        RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl, auth) + Manifests.Limits(limit));
}
