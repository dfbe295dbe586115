using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Logins;

public sealed class V3LoginTests(LabKeystone keystone)
{
    private const string Seed = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

    [Theory]
    [InlineData("token", "")]
    [InlineData("token", "/v3/")]
    [InlineData("v3token", "/v3")]
    public async Task AToken_IsExchangedForAScopedOne(string authType, string version)
    {
        var unscoped = await keystone.TokenAsync("amy", "unscoped");
        var options = $"token={unscoped}\n project_id={keystone.IdOf("projects", "alpha")}";
        var login = new LoginOracle(authType, keystone.Seed["url"] + version, options);

        Assert.Equal("amy alpha member,reader", await login.LintelAsync());
    }

    [Fact]
    public async Task APasswordWithNoVersionInTheUrl_DiscoversV3_AndNamesTheOptionThatV3Needs()
    {
        var root = (string)keystone.Seed["url"]!;
        var withoutDomain = new LoginOracle("password", root, "username=amy password=amy-pw project_name=alpha");
        var withDomain = withoutDomain with { Options = $"{withoutDomain.Options} default_domain_id=default" };

        await withoutDomain.AssertFailsAsync(
            KeystoneFailure.CredentialsRefused,
            "speaks v3, for which user_domain_id (or user_domain_name) is missing"
        );
        Assert.Equal("amy alpha member,reader", await withDomain.LintelAsync());
    }

    [Fact]
    public async Task AnApplicationCredential_LogsInByIdOrName_UntilItIsDeleted()
    {
        var user = await LabUser.CreateAsync(keystone, ["service"]);
        var path = $"/users/{user.Id}/application_credentials";
        var application_credential = new { name = "app", secret = "s3" };
        var made = await keystone.CallAsync(
            HttpMethod.Post,
            path,
            new { application_credential },
            await user.TokenAsync()
        );
        var id = made!["application_credential"]!["id"];
        var byId = $"application_credential_id={id} application_credential_secret=s3";

        await AssertValidatesAsync(user, byId);
        await AssertValidatesAsync(
            user,
            $"application_credential_name=app application_credential_secret=s3 user_id={user.Id} project_id=other"
        );
        await keystone.CallAsync(HttpMethod.Delete, $"{path}/{id}");
        await Oracle("v3applicationcredential", byId)
            .AssertFailsAsync(KeystoneFailure.CredentialsRefused, "refuses the login");
    }

    [Fact]
    public async Task ATotpSeed_LogsInAlone_OrAsOneOfTheRequiredFactors()
    {
        var user = await LabUser.CreateAsync(keystone, ["service"]);
        var credential = new
        {
            type = "totp",
            user_id = user.Id,
            blob = Seed,
        };
        await keystone.CallAsync(HttpMethod.Post, "/credentials", new { credential });
        var who = $"user_id={user.Id} project_id={user.ProjectId}";

        await AssertValidatesAsync(user, $"auth_type=v3totp {who} totp_secret={Seed.ToLowerInvariant()}\n");
        await Oracle("v3totp", $"{who} totp_secret=MFRGGZDFMZTWQ2LK")
            .AssertFailsAsync(KeystoneFailure.CredentialsRefused, "with 401");

        var options = new
        {
            multi_factor_auth_enabled = true,
            multi_factor_auth_rules = new[] { new[] { "password", "totp" } },
        };
        await keystone.CallAsync(HttpMethod.Patch, $"/users/{user.Id}", new { user = new { options } });
        await Oracle("v3password", $"{who} password={LabUser.Password}")
            .AssertFailsAsync(KeystoneFailure.CredentialsRefused, "more factors");
        await AssertValidatesAsync(
            user,
            $"auth_type=v3multifactor auth_methods=v3password,v3totp {who} "
                + $"password={LabUser.Password} totp_secret={Seed}"
        );
    }

    [Fact]
    public async Task ATrust_GivesTheTrustorsProjectAndRoles()
    {
        var trustor = await LabUser.CreateAsync(keystone, ["service"]);
        var trustee = await LabUser.CreateAsync(keystone, []);
        var trust = new
        {
            trustor_user_id = trustor.Id,
            trustee_user_id = trustee.Id,
            project_id = trustor.ProjectId,
            impersonation = false,
            roles = new[] { new { name = "service" } },
        };
        var made = await keystone.CallAsync(
            HttpMethod.Post,
            "/OS-TRUST/trusts",
            new { trust },
            await trustor.TokenAsync()
        );
        var trustId = made!["trust"]!["id"];
        var expected = trustee with { ProjectId = trustor.ProjectId };

        await AssertValidatesAsync(expected, $"user_id={trustee.Id} password={LabUser.Password} trust_id={trustId}");
    }

    [Fact]
    public async Task AnOAuthAccessToken_SignsItsLogin()
    {
        var user = await LabUser.CreateAsync(keystone, ["service", "admin"]);
        var delegation = new Command(
            Repository.PathOf("tests/lab/openstack/oauth-delegate"),
            keystone.AuthUrl,
            await user.TokenAsync(),
            user.ProjectId,
            keystone.IdOf("roles", "service")
        );
        var options = (await delegation.OutputAsync()).Trim();

        await AssertValidatesAsync(user, $"auth_type=v3oauth1 {options}");
        await Oracle("v3oauth1", options.Replace("access_secret=", "access_secret=x"))
            .AssertFailsAsync(KeystoneFailure.CredentialsRefused, "with 401");
    }

    [Theory]
    [InlineData("auth_type=v3token", "token is missing")]
    [InlineData(
        "auth_type=v3applicationcredential application_credential_secret=s",
        "application_credential_id (or application_credential_name) is"
    )]
    [InlineData("application_credential_name=a application_credential_secret=s", "username (or user_id) is missing")]
    [InlineData("auth_type=v3totp user_id=a", "totp_secret (or passcode) is missing")]
    [InlineData("auth_type=v3totp user_id=a totp_secret=0189", "totp_secret must be base32")]
    [InlineData("auth_type=v3multifactor user_id=a", "auth_methods is missing")]
    [InlineData(
        "auth_type=v3multifactor auth_methods=v3topt",
        "auth_methods names an unknown method; did you mean v3totp?"
    )]
    [InlineData("auth_type=v3oauth1 consumer_key=a consumer_secret=b access_key=c", "access_secret is missing")]
    [InlineData("user_id=a password=b system_scope=yes", "system_scope can only be all")]
    [InlineData("user_id=a password=b trust_id=c project_id=d", "more than one scope")]
    [InlineData("auth_type=admin_token token=a\nb", "token holds characters")]
    [InlineData("auth_type=v2password password=b", "username (or user_id) is missing")]
    [InlineData("auth_type=v3samlpassword identity_provider=a protocol=b", "identity_provider_url is missing")]
    [InlineData(
        "auth_type=v3samlpassword identity_provider=a protocol=b identity_provider_url=file:///x",
        "identity_provider_url must be an http"
    )]
    [InlineData(
        "auth_type=v3adfspassword identity_provider_url=https://a.test",
        "service_provider_endpoint is missing"
    )]
    [InlineData(
        "auth_type=v3keystone2keystone user_id=a password=b local_auth_url=https://a.test",
        "service_provider is missing"
    )]
    [InlineData("auth_type=v3keystone2keystone local_auth_type=v3keystone2keystone", "local_auth_type cannot be")]
    [InlineData(
        "auth_type=v3keystone2keystone local_auth_type=admin_token token=a "
            + "local_auth_url=https://a.test service_provider=b",
        "local_auth_type must"
    )]
    [InlineData(
        "auth_type=v3keystone2keystone token=a local_auth_url=https://a.test "
            + "service_provider=b remote_project_name=c",
        "remote_project_domain_id"
    )]
    [Trait("Category", "Unit")]
    public void AWrongOption_IsNamed(string options, string message) =>
        Assert.Contains(message, Assert.Throws<FormatException>(() => Login.From(options)).Message);

    [Fact]
    [Trait("Category", "Unit")]
    public void APasscode_WorksOnce() =>
        Assert.Equal(LoginTraits.SingleUse, Login.From("auth_type=v3totp user_id=a passcode=123456").Traits);

    private LoginOracle Oracle(string authType, string options) => new(authType, keystone.AuthUrl, options);

    private async Task AssertValidatesAsync(LabUser user, string options)
    {
        using var connection = Login.Connect(keystone.AuthUrl);
        var session = new KeystoneSession(connection, Login.From(options));
        var own = (await session.TokenAsync(default)).Token!;
        Assert.Equal(user.Id, own.User.Id);
        Assert.Equal(user.ProjectId, own.Project?.Id);

        var catalog = await session.CatalogAsync(default);
        Assert.Contains(catalog!.Services, service => service.Type == "compute");

        var bobsToken = await keystone.TokenAsync("bob");
        var validated = await new TokenValidator(connection, session).ValidateAsync(bobsToken, new(), default);
        Assert.Equal("bob", validated?.User.Name);
    }
}
