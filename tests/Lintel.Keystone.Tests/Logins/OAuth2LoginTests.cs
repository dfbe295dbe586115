using System.Net.Security;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Lintel.Keystone.Tests.Logins;

public sealed class OAuth2LoginTests(LabKeystone keystone)
{
    [Fact]
    public async Task AClientWithASecret_GetsATokenThatValidatesOthers()
    {
        var user = await LabUser.CreateAsync(keystone, ["service"]);
        var login = Login.From(Options(await user.ApplicationCredentialAsync(), LabUser.Password));
        using var connection = Login.Connect(keystone.AuthUrl);
        var session = new KeystoneSession(connection, login);
        var amysToken = await keystone.TokenAsync("amy");

        var subject = await new TokenValidator(connection, session).ValidateAsync(amysToken, new(), default);

        Assert.Equal("amy", subject?.User.Name);
        Assert.Equal(user.ProjectId, (await session.TokenAsync(default)).Token?.Project?.Id);
        Assert.NotNull(await session.CatalogAsync(default));
    }

    [Fact]
    public async Task AWrongSecret_IsARefusal()
    {
        var user = await LabUser.CreateAsync(keystone, ["service"]);
        var login = Login.From(Options(await user.ApplicationCredentialAsync(), "wrong"));
        using var connection = Login.Connect(keystone.AuthUrl);

        var failure = await Assert.ThrowsAsync<KeystoneException>(() => login.LoginAsync(connection, default));

        Assert.Equal(KeystoneFailure.CredentialsRefused, failure.Failure);
    }

    // The lab's Keystone is older than this grant, so the relay grants a real token in its place.
    [Fact]
    public async Task AClientWithACertificate_NamesItselfInTheForm()
    {
        var authority = new TestAuthority();
        var client = authority.Issue("CN=svc");
        var granted = await keystone.TokenAsync("svc");
        await using var relay = await KeystoneRelay.StartAsync(keystone, listen =>
            listen.UseHttps(authority.Issue().Load(), https =>
            {
                https.ClientCertificateMode = ClientCertificateMode.RequireCertificate;
                https.AllowAnyClientCertificate();
            })
        );
        string? certificateSubject = null;
        string? form = null;
        string? authorization = null;
        relay.Fault = async http =>
        {
            if (http.Request.Path != "/v3/OS-OAUTH2/token")
            {
                return false;
            }

            certificateSubject = http.Connection.ClientCertificate?.Subject;
            form = await new StreamReader(http.Request.Body).ReadToEndAsync();
            authorization = http.Request.Headers.Authorization.ToString();
            await http.Response.WriteAsJsonAsync(
                new
                {
                    access_token = granted,
                    token_type = "Bearer",
                    expires_in = 3600,
                }
            );
            return true;
        };
        var tls = new SslClientAuthenticationOptions
        {
            CertificateChainPolicy = Pem.Trusting(authority.Certificate),
            ClientCertificateContext = Pem.ReadIdentity(client.Certificate, client.Key),
        };
        var url = new Uri(relay.AuthUrl.Replace("http:", "https:"));
        using var connection = new KeystoneConnection(url, TimeSpan.FromMinutes(1), TimeProvider.System, tls);
        var login = Login.From("auth_type=v3oauth2mtlsclientcredential oauth2_client_id=the-id");

        var issued = await login.LoginAsync(connection, default);

        Assert.Equal("CN=svc", certificateSubject);
        Assert.Equal("grant_type=client_credentials&client_id=the-id", form);
        Assert.Equal("", authorization);
        Assert.Equal("svc", issued.Token?.User.Name);
        Assert.Equal(LoginTraits.ClientCertificate, login.Traits);
    }

    [Theory]
    [InlineData("v3oidcdeviceauthz")]
    [InlineData("v3websso")]
    [Trait("Category", "Unit")]
    public void ALoginInABrowser_IsRefusedBecauseItNeedsAPerson(string authType)
    {
        var error = Assert.Throws<FormatException>(() => Login.From($"auth_type={authType}"));

        Assert.Contains("needs a person", error.Message);
    }

    [Fact]
    public async Task EveryAuthTypeOfKeystoneauthAndOfLintel_IsInTheManual()
    {
        const string Script =
            "from importlib.metadata import distribution; print(*distribution('keystoneauth1').entry_points.names)";
        var output = await new Command("/usr/bin/python3", "-c", Script).OutputAsync();
        var theirs = output.Trim().Split(' ');
        var manual = await File.ReadAllTextAsync(Repository.PathOf("docs/logins.md"));

        Assert.Contains("http_basic", theirs);
        Assert.All(theirs, name => Assert.Contains(name, LoginMethods.AuthTypes));
        Assert.All(LoginMethods.AuthTypes, name => Assert.Contains($"`{name}`", manual));
    }

    private string Options(string id, string secret) =>
        "auth_type=v3oauth2clientcredential "
        + $"oauth2_endpoint={keystone.AuthUrl}/OS-OAUTH2/token oauth2_client_id={id} oauth2_client_secret={secret}";
}
