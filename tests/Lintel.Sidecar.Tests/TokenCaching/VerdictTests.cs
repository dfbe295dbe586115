using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.TokenCaching;

/// <summary>Only Keystone's own refusal of the caller's token is a 401.</summary>
public sealed class VerdictTests(LabKeystone keystone)
{
    private const string ErrorPage = "<html><body>default backend</body></html>";

    [Theory]
    [InlineData(true, 404, ErrorPage)]
    [InlineData(true, 404, "")]
    [InlineData(true, 404, """{"message": "no Route matched with those values"}""")]
    [InlineData(true, 404, """{"error": {"code": 404, "message": "no such API", "status": "NOT_FOUND"}}""")]
    [InlineData(true, 403, ErrorPage)]
    [InlineData(false, 404, ErrorPage)]
    [InlineData(false, 401, ErrorPage)]
    [InlineData(false, 403, ErrorPage)]
    public async Task AnIngressAnswersInKeystonesPlace_ItIsAFault_AndIsNotCached(bool hasLogin, int status, string body)
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        var manifests = hasLogin ? Manifests.Auth(relay.AuthUrl) : Manifests.AuthWithoutCredentials(relay.AuthUrl);
        await using var sidecar = await RunningSidecar.StartAsync(manifests);
        var token = await keystone.TokenAsync("amy");
        Assert.Equal(401, (await sidecar.AsAsync("garbage")).Status);

        relay.Answer(status, body);
        Assert.Equal(503, (await sidecar.AsAsync(token)).Status);
        await sidecar.LoggedAsync("not Keystone's own");

        relay.Fault = null;
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
    }

    [Fact]
    public async Task KeystoneQuotesATokenThatLooksLikeAPolicyRule_ItIsStillARefusal()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl));
        await sidecar.AsAsync("garbage");

        // This is the message of Keystone's JWS provider.
        relay.Answer(404, KeystoneRelay.Error(404, "Could not find token: identity:validate_token."));

        Assert.Equal(401, (await sidecar.AsAsync("identity:validate_token")).Status);
    }

    [Theory]
    [InlineData(400)]
    [InlineData(403)]
    [InlineData(404)]
    public async Task AnIngressAnswersTheLogin_ItIsNotTakenForAWrongPassword(int status)
    {
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);
        var token = await keystone.TokenAsync("amy");
        relay.Answer(status, ErrorPage);
        Assert.Equal(503, (await sidecar.AsAsync(token)).Status);

        relay.Fault = null;
        clock.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
    }

    [Theory]
    [InlineData("user")]
    [InlineData("project")]
    public async Task TheServiceUserOrItsProjectIsRecreated_LintelLogsInAgain(string kind)
    {
        var service = await LabUser.CreateAsync(keystone, ["service"]);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.AuthAs(keystone.AuthUrl, LoginOf(service)));
        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);

        var ids = new Dictionary<string, string> { ["user"] = service.Id, ["project"] = service.ProjectId };
        await keystone.CallAsync(HttpMethod.Delete, $"/{kind}s/{ids[kind]}");
        var user = new
        {
            name = service.Name,
            password = LabUser.Password,
            domain_id = "default",
        };
        var project = new { name = service.Name, domain_id = "default" };
        object body = kind == "user" ? new { user } : new { project };
        var created = await keystone.CallAsync(HttpMethod.Post, $"/{kind}s", body);
        ids[kind] = (string)created![kind]!["id"]!;
        await keystone.CallAsync(
            HttpMethod.Put,
            $"/projects/{ids["project"]}/users/{ids["user"]}/roles/{keystone.IdOf("roles", "service")}"
        );

        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
    }

    [Theory]
    [InlineData("user disabled")]
    [InlineData("project disabled")]
    [InlineData("credential deleted")]
    public async Task TheServiceLoginStopsWorking_CallersGet503_AndTheLogNamesTheLogin(string change)
    {
        var service = await LabUser.CreateAsync(keystone, ["service"]);
        var credential = await service.ApplicationCredentialAsync();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.AuthAs(keystone.AuthUrl, LoginOf(credential))
        );
        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);

        var changing = change switch
        {
            "user disabled" => service.SetEnabledAsync(false),
            "project disabled" => DisableProjectAsync(service),
            _ => keystone.CallAsync(HttpMethod.Delete, $"/users/{service.Id}/application_credentials/{credential}"),
        };
        await changing;

        Assert.Equal(503, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
        await sidecar.LoggedAsync("refuses the login");
    }

    [Theory]
    [InlineData(true, "trustor disabled")]
    [InlineData(false, "trustor disabled")]
    [InlineData(true, "project disabled")]
    [InlineData(false, "project disabled")]
    public async Task ATrustTokensTrustorOrProjectIsDisabled_ItGets401(bool hasLogin, string change)
    {
        var trustor = await LabUser.CreateAsync(keystone, ["member"]);
        var trustee = await LabUser.CreateAsync(keystone, []);
        var token = await trustor.TrustTokenAsync(trustee, impersonation: false);
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        var manifests = hasLogin ? Manifests.Auth(relay.AuthUrl) : Manifests.AuthWithoutCredentials(relay.AuthUrl);
        await using var sidecar = await RunningSidecar.StartAsync(manifests);

        await (change == "trustor disabled" ? trustor.SetEnabledAsync(false) : DisableProjectAsync(trustor));

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
        Assert.Equal(hasLogin ? 1 : 0, relay.Logins);
    }

    [Theory]
    [InlineData("impersonating trust")]
    [InlineData("EC2 credentials")]
    public async Task ATokenThatMayNotValidateItself_NeedsALogin_AndTheLogSaysSo(string kind)
    {
        var user = await LabUser.CreateAsync(keystone, ["member"]);
        var token =
            kind == "EC2 credentials"
                ? await user.Ec2TokenAsync()
                : await user.TrustTokenAsync(await LabUser.CreateAsync(keystone, []), impersonation: true);
        await using var withLogin = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl));
        await using var withoutLogin = await RunningSidecar.StartAsync(
            Manifests.AuthWithoutCredentials(keystone.AuthUrl)
        );

        Assert.Equal(200, (await withLogin.AsAsync(token)).Status);
        Assert.Equal(503, (await withoutLogin.AsAsync(token)).Status);
        await withoutLogin.LoggedAsync(kind);
    }

    [Fact]
    public async Task TheServiceCredentialMayOnlyValidate_ATokenForADisabledProjectStillGets401()
    {
        var service = await LabUser.CreateAsync(keystone, ["service"]);
        var credential = await service.ApplicationCredentialAsync("identity GET /v3/auth/tokens");
        var caller = await LabUser.CreateAsync(keystone, ["member"]);
        var token = await caller.TokenAsync();
        await DisableProjectAsync(caller);
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        // The lab's Keystone does not enforce a credential's access rules, so the relay does.
        relay.Fault = async http =>
        {
            if (http.Request.Path == "/v3/auth/tokens")
            {
                return false;
            }

            http.Response.StatusCode = 401;
            await http.Response.WriteAsync(
                KeystoneRelay.Error(401, "The request you have made requires authentication.")
            );
            return true;
        };
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.AuthAs(relay.AuthUrl, LoginOf(credential)));

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
    }

    [Fact]
    public async Task AGarbageToken_CostsKeystoneOneCall()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl));
        var revoked = await keystone.TokenAsync("amy");
        await keystone.RevokeAsync(revoked);

        Assert.Equal(401, (await sidecar.AsAsync("garbage")).Status);
        Assert.Equal(401, (await sidecar.AsAsync(revoked)).Status);

        Assert.Equal(2, relay.Validations);
        Assert.Equal(0, relay.Count("GET /v3"));
    }

    [Fact]
    public async Task KeystoneKeepsRefusingACredentialWithAccessRules_LoginsBackOff_AndTheLogNamesTheRules()
    {
        var service = await LabUser.CreateAsync(keystone, ["service"]);
        var login = LoginOf(await service.ApplicationCredentialAsync("compute GET /v2.1/servers"));
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        // The lab's Keystone does not enforce a credential's access rules, so the relay does.
        relay.FailWhen(request => HttpMethods.IsGet(request.Method), 401);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.AuthAs(relay.AuthUrl, login), clock);

        for (var second = 0; second < 100; second += 5)
        {
            Assert.Equal(503, (await sidecar.AsAsync("any")).Status);
            clock.Advance(TimeSpan.FromSeconds(5));
        }

        // The first login, and new ones at 0, 5 and 25 seconds.
        Assert.Equal(4, relay.Logins);
        await using var logging = await RunningSidecar.StartAsync(Manifests.AuthAs(relay.AuthUrl, login));
        await logging.AsAsync("any");
        await logging.LoggedAsync("access rules");
    }

    private static string LoginOf(LabUser user) =>
        $"username={user.Name} password={LabUser.Password} project_name={user.Name} default_domain_id=default";

    private static string LoginOf(string credential) =>
        $"application_credential_id={credential} application_credential_secret={LabUser.Password}";

    private Task DisableProjectAsync(LabUser user) =>
        keystone.CallAsync(HttpMethod.Patch, $"/projects/{user.ProjectId}", new { project = new { enabled = false } });
}
