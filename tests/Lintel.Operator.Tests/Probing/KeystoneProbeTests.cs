using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Operator.Probing;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Probing;

public sealed class KeystoneProbeTests(LabCluster cluster)
{
    [Fact]
    public async Task WrongPassword_IsTriedOnce_ThroughEditsAndMirrors_AndAMendedOneAtOnce()
    {
        var space = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        await space.CreateLoginAsync("login", "wrong", "nobody");
        await space.CreateAuthConfigAsync("default", "login", relay.AuthUrl);

        var refused = await space.ConditionAsync(AuthConfigs, "default", CredentialsRefused, "CredentialsAccepted");
        Assert.Equal("False", refused.Text("status"));
        Assert.Equal(["default"], await space.EventsAsync("CredentialsRefused"));
        await space.PatchAsync(AuthConfigs, "default", "spec: {cache: {ttl: 1m}}");
        await space.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}, refreshInterval: 1s}");
        await space.ConditionAsync(AuthConfigs, "default", CredentialsRefused, "CredentialsAccepted");
        await space.ConditionAsync(Mirrors, "catalog", CredentialsRefused);
        Assert.Equal(1, relay.Logins);
        Assert.NotNull((await space.FindAsync(AuthConfigs, "default"))!.Json["status"]!["refusedLogin"]);

        await space.DeleteAsync(Mirrors, "catalog");
        await space.PatchAsync(Secrets, "login", "stringData: {username: svc, password: svc-pw}");
        await space.ConditionAsync(AuthConfigs, "default", LoggedIn, "CredentialsAccepted");
        Assert.Matches(
            @"default\s+True\s+Published\s+True\s+True",
            await cluster.KubectlAsync("get", "kac", "-n", space.Name)
        );
    }

    [Theory]
    [InlineData("same", 0)]
    [InlineData("older", 1)]
    public async Task RefusalInTheStatus_HoldsANewLeaderBackForADay_UnlessTheSecretChanged(string revision, int logins)
    {
        var time = new FakeTimeProvider();
        await using var relay = await KeystoneRelay.StartAsync(cluster.Keystone);
        var connection = new KeystoneConnection(new(relay.AuthUrl), TimeSpan.FromMinutes(1), time);
        var login = LoginMethods.Create(
            new Dictionary<string, string> { ["user_id"] = "nobody", ["password"] = "wrong" }
        );
        var recorded = new RefusedLogin { Revision = revision, Time = time.GetUtcNow().UtcDateTime };
        using var link = new KeystoneLink(connection, new(connection, login), new(connection, null), "same", recorded);

        for (var hour = 0; hour < 24; hour++, time.Advance(TimeSpan.FromHours(1)))
        {
            await Assert.ThrowsAsync<KeystoneException>(() => link.CatalogAsync(default));
        }

        Assert.Equal(logins, relay.Logins);
        await Assert.ThrowsAsync<KeystoneException>(() => link.CatalogAsync(default));
        Assert.Equal(logins + 1, relay.Logins);
    }

    [Theory]
    [InlineData(200)]
    [InlineData(500)]
    public async Task ServerThatIsNoKeystone_GetsNoPassword_AndItsReplyIsNotEchoed(int status)
    {
        var space = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        relay.Answer(status, """{"error": {"message": "private-words"}}""");
        await space.CreateLoginAsync("login");
        await space.CreateAuthConfigAsync("default", "login", relay.AuthUrl);

        await space.ConditionAsync(AuthConfigs, "default", KeystoneError, "KeystoneReachable");

        Assert.Equal(
            "Unknown",
            (await space.ConditionAsync(AuthConfigs, "default", KeystoneError, "CredentialsAccepted")).Text("status")
        );
        Assert.Equal(0, relay.Logins);
        Assert.DoesNotContain(
            "private-words",
            await cluster.KubectlAsync("get", "kac,events", "-n", space.Name, "-o", "json")
        );
    }

    [Theory]
    [InlineData("v3oidcaccesstoken, access_token_file: /no/such/file")]
    [InlineData(
        "v3oidcauthcode, code: once, client_id: c, redirect_uri: 'URL/back', access_token_endpoint: 'URL/token'"
    )]
    public async Task LoginThatIsAmbientOrWorksOnce_IsNeverTried(string login)
    {
        var (space, relay) = await FederatedAsync(login);

        Assert.Equal(
            "Unknown",
            (await space.ConditionAsync(AuthConfigs, "default", LoginNotTried, "CredentialsAccepted")).Text("status")
        );
        Assert.Equal("Unknown", (await space.ConditionAsync(Mirrors, "catalog", LoginNotTried)).Text("status"));
        await space.ConditionAsync(AuthConfigs, "default", Answered, "KeystoneReachable");
        Assert.Equal(0, relay.Logins);
        Assert.Equal(0, relay.Count("POST /v3/token"));
    }

    [Fact]
    public async Task IdentityProviderOffTheAllowList_IsNeverCalled()
    {
        await using var provider = await KeystoneRelay.StartAsync(cluster.Keystone);
        var (space, _) = await FederatedAsync(
            $"v3oidcclientcredentials, client_id: c, client_secret: s, access_token_endpoint: '{provider.AuthUrl}/token'"
        );

        Assert.Equal(
            "Unknown",
            (await space.ConditionAsync(AuthConfigs, "default", UrlNotAllowed, "CredentialsAccepted")).Text("status")
        );
        await space.ConditionAsync(Mirrors, "catalog", UrlNotAllowed);
        Assert.Equal(0, provider.Count("POST /v3/token"));
    }

    [Fact]
    public async Task FixedToken_IsPutToKeystone()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreateAsync(Secrets, "login", "stringData: {auth_type: admin_token, token: wrong}");
        await space.CreateAuthConfigAsync("default", "login", cluster.TakeRelay().AuthUrl);
        await space.ConditionAsync(AuthConfigs, "default", CredentialsRefused, "CredentialsAccepted");

        await space.PatchAsync(
            Secrets,
            "login",
            $"stringData: {{token: '{await cluster.Keystone.TokenAsync("svc")}'}}"
        );
        await space.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}}");

        await space.ConditionAsync(AuthConfigs, "default", LoggedIn, "CredentialsAccepted");
        await space.ConditionAsync(Mirrors, "catalog", NoCatalog);
    }

    // A stand-in, since no release of Keystone that Debian has still speaks v2.0.
    [Fact]
    public async Task V2Keystone_IsProbed_AndItsMirrorFollowsIt()
    {
        var space = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        var url = "http://one.invalid";
        relay.Fault = async http =>
        {
            var token = new
            {
                id = "t",
                expires = "2999-01-01T00:00:00Z",
                tenant = new { id = "tenant" },
            };
            var serviceCatalog = new[] { new { type = "compute", endpoints = new[] { new { publicURL = url } } } };
            http.Response.StatusCode = http.Request.Path.StartsWithSegments("/v3/v2.0") ? 200 : 404;
            await http.Response.WriteAsJsonAsync(
                new
                {
                    version = new { id = "v2.0" },
                    access = new
                    {
                        token,
                        user = new { id = "u" },
                        serviceCatalog,
                    },
                }
            );
            return true;
        };
        await space.CreateAsync(Secrets, "login", "stringData: {auth_type: v2password, username: u, password: p}");
        await space.CreateAuthConfigAsync("default", "login", $"{relay.AuthUrl}/v2.0");
        await space.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}, refreshInterval: 1s}");

        await space.ConditionAsync(AuthConfigs, "default", LoggedIn, "CredentialsAccepted");
        await space.ConditionAsync(Mirrors, "catalog", Mirrored);
        url = "http://two.invalid";
        Assert.Equal(["catalog"], await space.EventsAsync("EndpointAdded"));
    }

    [Fact]
    public async Task UrlOffTheAllowList_IsNeverCalled_ThoughSidecarsGetIt()
    {
        var space = await cluster.NewNamespaceAsync();
        var calls = 0;
        await using var server = await WebServer.StartAsync(_ =>
        {
            Interlocked.Increment(ref calls);
            return Task.CompletedTask;
        });
        await space.CreateLoginAsync("login");
        await space.CreateAuthConfigAsync("default", "login", server.Url);
        await space.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}}");

        Assert.Equal(
            "Unknown",
            (await space.ConditionAsync(AuthConfigs, "default", UrlNotAllowed, "KeystoneReachable")).Text("status")
        );
        await space.ConditionAsync(Mirrors, "catalog", UrlNotAllowed);
        await space.ConditionAsync(AuthConfigs, "default", Published);
        Assert.Equal(0, calls);
    }

    private async Task<(TestNamespace, KeystoneRelay)> FederatedAsync(string login)
    {
        var space = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        var options =
            $"identity_provider: idp, protocol: openid, project_id: p, auth_type: {login.Replace("URL", relay.AuthUrl)}";
        await space.CreateAsync(Secrets, "login", $"stringData: {{{options}}}");
        await space.CreateAuthConfigAsync("default", "login", relay.AuthUrl);
        await space.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}}");
        return (space, relay);
    }
}
