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
    public async Task WrongPassword_IsTriedOnlyOnce_DespiteEditsAndMirrors_AndAFixedOneAtOnce()
    {
        var ns = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        await ns.CreateLoginAsync("login", "wrong", "nobody");
        await ns.CreateAuthConfigAsync("default", "login", relay.AuthUrl);

        var refused = await ns.WaitForConditionAsync(AuthConfigs, "default", CredentialsRefused, "CredentialsAccepted");
        Assert.Equal("False", refused.Text("status"));
        Assert.Equal(["default"], await ns.WaitForEventsAsync("CredentialsRefused"));
        await ns.PatchAsync(AuthConfigs, "default", "spec: {cache: {ttl: 1m}}");
        await ns.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}, refreshInterval: 1s}");
        await ns.WaitForConditionAsync(AuthConfigs, "default", CredentialsRefused, "CredentialsAccepted");
        await ns.WaitForConditionAsync(Mirrors, "catalog", CredentialsRefused);
        Assert.Equal(1, relay.Logins);
        var config = await ns.GetAsync(AuthConfigs, "default");
        Assert.NotNull(config.Json["status"]!["refusedLogin"]);

        await ns.DeleteAsync(Mirrors, "catalog");
        await ns.PatchAsync(Secrets, "login", "stringData: {username: svc, password: svc-pw}");
        await ns.WaitForConditionAsync(AuthConfigs, "default", LoggedIn, "CredentialsAccepted");
        var table = await cluster.KubectlAsync("get", "kac", "-n", ns.Name);
        Assert.Matches(@"default\s+True\s+Published\s+True\s+True", table);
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

        for (var hour = 0; hour < 24; hour++)
        {
            await Assert.ThrowsAsync<KeystoneException>(() => link.CatalogAsync(default));
            time.Advance(TimeSpan.FromHours(1));
        }

        Assert.Equal(logins, relay.Logins);
        await Assert.ThrowsAsync<KeystoneException>(() => link.CatalogAsync(default));
        Assert.Equal(logins + 1, relay.Logins);
    }

    [Theory]
    [InlineData(200)]
    [InlineData(500)]
    public async Task ServerThatIsNotKeystone_GetsNoPassword_AndItsResponseIsNotEchoed(int status)
    {
        var ns = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        relay.Answer(status, """{"error": {"message": "private-words"}}""");
        await ns.CreateLoginAsync("login");
        await ns.CreateAuthConfigAsync("default", "login", relay.AuthUrl);

        await ns.WaitForConditionAsync(AuthConfigs, "default", KeystoneError, "KeystoneReachable");

        var accepted = await ns.WaitForConditionAsync(AuthConfigs, "default", KeystoneError, "CredentialsAccepted");
        Assert.Equal("Unknown", accepted.Text("status"));
        Assert.Equal(0, relay.Logins);
        var reported = await cluster.KubectlAsync("get", "kac,events", "-n", ns.Name, "-o", "json");
        Assert.DoesNotContain("private-words", reported);
    }

    [Theory]
    [InlineData("v3oidcaccesstoken, access_token_file: /no/such/file")]
    [InlineData(
        "v3oidcauthcode, code: once, client_id: c, redirect_uri: 'URL/back', access_token_endpoint: 'URL/token'"
    )]
    public async Task LoginThatIsAmbientOrWorksOnce_IsNeverTried(string login)
    {
        var (ns, relay) = await FederatedAsync(login);

        var accepted = await ns.WaitForConditionAsync(AuthConfigs, "default", LoginNotTried, "CredentialsAccepted");
        Assert.Equal("Unknown", accepted.Text("status"));
        var ready = await ns.WaitForConditionAsync(Mirrors, "catalog", LoginNotTried);
        Assert.Equal("Unknown", ready.Text("status"));
        await ns.WaitForConditionAsync(AuthConfigs, "default", Answered, "KeystoneReachable");
        Assert.Equal(0, relay.Logins);
        Assert.Equal(0, relay.Count("POST /v3/token"));
    }

    [Fact]
    public async Task IdentityProviderOffTheAllowList_IsNeverCalled()
    {
        await using var provider = await KeystoneRelay.StartAsync(cluster.Keystone);
        var (ns, _) = await FederatedAsync(
            "v3oidcclientcredentials, client_id: c, client_secret: s, "
                + $"access_token_endpoint: '{provider.AuthUrl}/token'"
        );

        var accepted = await ns.WaitForConditionAsync(AuthConfigs, "default", UrlNotAllowed, "CredentialsAccepted");
        Assert.Equal("Unknown", accepted.Text("status"));
        await ns.WaitForConditionAsync(Mirrors, "catalog", UrlNotAllowed);
        Assert.Equal(0, provider.Count("POST /v3/token"));
    }

    [Fact]
    public async Task StaticToken_IsCheckedWithKeystone()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateAsync(Secrets, "login", "stringData: {auth_type: admin_token, token: wrong}");
        await ns.CreateAuthConfigAsync("default", "login", cluster.TakeRelay().AuthUrl);
        await ns.WaitForConditionAsync(AuthConfigs, "default", CredentialsRefused, "CredentialsAccepted");

        var token = await cluster.Keystone.TokenAsync("svc");
        await ns.PatchAsync(Secrets, "login", $"stringData: {{token: '{token}'}}");
        await ns.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}}");

        await ns.WaitForConditionAsync(AuthConfigs, "default", LoggedIn, "CredentialsAccepted");
        await ns.WaitForConditionAsync(Mirrors, "catalog", NoCatalog);
    }

    // A stand-in, since no release of Keystone that Debian has still speaks v2.0.
    [Fact]
    public async Task V2Keystone_IsProbed_AndItsMirrorFollowsIt()
    {
        var ns = await cluster.NewNamespaceAsync();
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
            var access = new
            {
                token,
                user = new { id = "u" },
                serviceCatalog,
            };
            await http.Response.WriteAsJsonAsync(new { version = new { id = "v2.0" }, access });
            return true;
        };
        await ns.CreateAsync(Secrets, "login", "stringData: {auth_type: v2password, username: u, password: p}");
        await ns.CreateAuthConfigAsync("default", "login", $"{relay.AuthUrl}/v2.0");
        await ns.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}, refreshInterval: 1s}");

        await ns.WaitForConditionAsync(AuthConfigs, "default", LoggedIn, "CredentialsAccepted");
        await ns.WaitForConditionAsync(Mirrors, "catalog", Mirrored);
        url = "http://two.invalid";
        Assert.Equal(["catalog"], await ns.WaitForEventsAsync("EndpointAdded"));
    }

    [Fact]
    public async Task UrlOffTheAllowList_IsNeverCalled_ThoughSidecarsGetIt()
    {
        var ns = await cluster.NewNamespaceAsync();
        var calls = 0;
        await using var server = await WebServer.StartAsync(_ =>
        {
            Interlocked.Increment(ref calls);
            return Task.CompletedTask;
        });
        await ns.CreateLoginAsync("login");
        await ns.CreateAuthConfigAsync("default", "login", server.Url);
        await ns.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}}");

        var reachable = await ns.WaitForConditionAsync(AuthConfigs, "default", UrlNotAllowed, "KeystoneReachable");
        Assert.Equal("Unknown", reachable.Text("status"));
        await ns.WaitForConditionAsync(Mirrors, "catalog", UrlNotAllowed);
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
        Assert.Equal(0, calls);
    }

    private async Task<(TestNamespace, KeystoneRelay)> FederatedAsync(string login)
    {
        var ns = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        var method = login.Replace("URL", relay.AuthUrl);
        var options = $"identity_provider: idp, protocol: openid, project_id: p, auth_type: {method}";
        await ns.CreateAsync(Secrets, "login", $"stringData: {{{options}}}");
        await ns.CreateAuthConfigAsync("default", "login", relay.AuthUrl);
        await ns.CreateAsync(Mirrors, "catalog", "spec: {authConfigRef: {name: default}}");
        return (ns, relay);
    }
}
