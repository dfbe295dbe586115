using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Logins;

public sealed class SamlLoginTests(LabKeystone keystone, SamlLab lab) : IClassFixture<SamlLab>
{
    [Fact]
    public Task Ecp_LogsInThroughMellonAndPysaml2() =>
        AssertLogsInAsync(Ecp("erin-pw"), "saml-erin alpha member,reader");

    [Fact]
    public Task EcpWithAWrongPassword_IsARefusal() =>
        Ecp("erin-pw\n")
            .AssertFailsAsync(KeystoneFailure.CredentialsRefused, "the identity provider refuses the login with 401");

    [Fact]
    public Task KeystoneToKeystone_LogsInThroughMellon() =>
        AssertLogsInAsync(Remote("bob-pw", "remote"), "saml-bob alpha member,reader");

    [Theory]
    [InlineData("wrong", "remote", "at local_auth_url, Keystone refuses the login with 401")]
    [InlineData("bob-pw", "nowhere", "service_provider is not among")]
    public Task KeystoneToKeystoneWithAWrongOption_IsARefusal(string password, string provider, string message) =>
        Remote(password, provider).AssertFailsAsync(KeystoneFailure.CredentialsRefused, message);

    [Fact]
    public async Task TheLocalKeystoneIsNotOnTheAllowList_ItIsNotCalled()
    {
        using var connection = Login.Connect(lab.MellonUrl);
        connection.MayCall = url => url.Port == new Uri(lab.MellonUrl).Port;
        var refusal = await Assert.ThrowsAsync<KeystoneException>(() =>
            Remote("bob-pw", "remote").Login.LoginAsync(connection, default)
        );
        Assert.Equal(KeystoneFailure.NotAllowed, refusal.Failure);
    }

    [Fact]
    public async Task TheAdminToken_ValidatesTokens_AndAWrongOneDoesNot()
    {
        using var connection = Login.Connect(lab.DirectUrl);
        var subject = await keystone.TokenAsync("amy");

        Assert.Equal("amy alpha member,reader", LoginOracle.Who(await ValidateAsync("lab-admin-token\n", subject)));
        Assert.Null(await ValidateAsync("lab-admin-token", "unknown"));
        Assert.Null(await ValidateAsync("lab-admin-token", "lab-admin-token"));
        var refusal = await Assert.ThrowsAsync<KeystoneException>(() => ValidateAsync("wrong", subject));
        Assert.Equal(KeystoneFailure.CredentialsRefused, refusal.Failure);

        Task<Token?> ValidateAsync(string adminToken, string token)
        {
            var session = new KeystoneSession(connection, Login.From($"auth_type=admin_token token={adminToken}"));
            return new TokenValidator(connection, session).ValidateAsync(token, new(), default);
        }
    }

    private static async Task AssertLogsInAsync(LoginOracle login, string who)
    {
        using var connection = Login.Connect(login.AuthUrl);
        var session = new KeystoneSession(connection, login.Login);

        var own = await session.TokenAsync(default);
        var validated = await new TokenValidator(connection, session).ValidateAsync(own.Secret, new(), default);
        var catalog = await session.CatalogAsync(default);

        Assert.Equal(who, LoginOracle.Who(validated));
        Assert.Contains(catalog!.Services, service => service.Type == "compute");
        Assert.Equal(who, await login.KeystoneauthAsync());
    }

    private LoginOracle Ecp(string password) =>
        new(
            "v3samlpassword",
            lab.MellonUrl,
            $"identity_provider=lab protocol=mapped identity_provider_url={lab.ProviderUrl} "
                + $"username=erin password={password} project_name=alpha project_domain_id=default"
        );

    private LoginOracle Remote(string password, string provider) =>
        new(
            "v3keystone2keystone",
            lab.MellonUrl,
            $"local_auth_url={lab.DirectUrl} user_id={keystone.IdOf("users", "bob")} password={password} "
                + $"project_id={keystone.IdOf("projects", "filtered")} "
                + $"service_provider={provider} remote_project_name=alpha remote_project_domain_id=default"
        );
}
