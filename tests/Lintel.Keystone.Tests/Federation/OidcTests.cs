using System.Web;

namespace Lintel.Keystone.Tests.Federation;

[Collection(nameof(FederationLab))]
public sealed class OidcTests(FederationLab lab)
{
    private const string Client = "client_id=lintel client_secret=lintel-secret";
    private const string RedirectUri = "https://127.0.0.1/back";
    private const string ReportsAccount = "system:serviceaccount:shop:reports";
    private const string AsPod =
        $"auth_type=v3oidcaccesstoken identity_provider=cluster protocol=openid {FederationLab.Scope}";

    [Theory]
    [InlineData($"v3oidcpassword {Client} username=dave password=dave-pw", "dave")]
    [InlineData("v3oidcpassword client_id=public username=erin password=erin-pw", "erin")]
    [InlineData($"v3oidcclientcredentials {Client}", "lintel")]
    [InlineData("v3oidcclientcredentials client_id=odd:id client_secret=a+b%c:d", "odd:id")]
    public Task AGrant_GetsAScopedToken_ThatValidatesOthers(string options, string user) =>
        AssertWorksAsync(WithDiscovery(options), user);

    [Fact]
    public async Task AGivenTokenEndpoint_TakesPrecedenceOverDiscovery()
    {
        var withBadDiscoveryUrl = WithDiscovery($"v3oidcclientcredentials {Client}") + "-missing";

        await AssertWorksAsync($"{withBadDiscoveryUrl} access_token_endpoint={lab.Issuer}/token", "lintel");
    }

    [Theory]
    [InlineData($"v3oidcpassword {Client} username=dave password=wrong")]
    [InlineData("v3oidcclientcredentials client_id=lintel client_secret=wrong")]
    [InlineData($"v3oidcauthcode {Client} code=wrong redirect_uri={RedirectUri}")]
    public async Task AWrongSecret_IsRefusedByTheProvider(string options)
    {
        var refusal = await lab.FailureAsync(WithDiscovery(options));
        Assert.Equal(KeystoneFailure.CredentialsRefused, refusal.Failure);
        Assert.StartsWith("the OpenID provider refuses", refusal.Message);
    }

    [Fact]
    public async Task AnAuthorizationCode_WorksOnce()
    {
        var options = WithDiscovery($"v3oidcauthcode {Client} code={await CodeAsync()} redirect_uri={RedirectUri}");
        await AssertWorksAsync(options, "carol");
        Assert.Equal(KeystoneFailure.CredentialsRefused, (await lab.FailureAsync(options)).Failure);
    }

    [Fact]
    public async Task AUsedCode_IsNotSentAgain()
    {
        using var connection = lab.Connect();
        var options = WithDiscovery($"v3oidcauthcode {Client} authorization-code={await CodeAsync()}");
        var session = new KeystoneSession(connection, Login.From(options));
        session.Discard(await session.TokenAsync(default));

        var failure = await Assert.ThrowsAsync<KeystoneException>(() => session.TokenAsync(default));

        Assert.Contains("works once", failure.Message);
    }

    [Fact]
    public async Task TheExamplesServiceAccount_LogsIn() =>
        await AssertWorksAsync($"{AsPod} access_token={await lab.AccessTokenAsync(ReportsAccount)}", ReportsAccount);

    [Theory]
    [InlineData("system:serviceaccount:shop:other", "keystone", "")]
    [InlineData(ReportsAccount, "other", "")]
    [InlineData(ReportsAccount, "keystone", "AAAA")]
    public async Task AnotherAccountAudienceOrSignature_IsRefused(string account, string audience, string suffix)
    {
        var accessToken = await lab.AccessTokenAsync(account, audience);

        var failure = await lab.FailureAsync($"{AsPod} access_token={accessToken}{suffix}");

        Assert.Equal(KeystoneFailure.CredentialsRefused, failure.Failure);
    }

    [Fact]
    public async Task ATokenFile_IsReadAtEachLogin()
    {
        using var connection = lab.Connect();
        var login = Login.From(
            "auth_type=v3oidcaccesstoken identity_provider=lab protocol=openid "
                + $"access_token_file={lab.Folder.PathOf("token")}"
        );
        foreach (var client in new[] { "lintel", ReportsAccount })
        {
            lab.Folder.Write("token", await lab.AccessTokenAsync(client) + "\n");
            var issued = await login.LoginAsync(connection, default);
            Assert.Equal(client, issued.Token!.User.Name);
        }
    }

    [Theory]
    [InlineData(null, "access_token_file cannot be read")]
    [InlineData(0, "access_token_file must hold one token")]
    [InlineData(32769, "at most 32 KiB")]
    public async Task AnUnusableTokenFile_IsNamed(int? length, string message)
    {
        var file = length is null ? lab.Folder.PathOf("absent") : lab.Folder.Write("unusable", new('a', length.Value));
        Assert.Contains(message, (await lab.FailureAsync($"{AsPod} access_token_file={file}")).Message);
    }

    private string WithDiscovery(string options) =>
        $"auth_type={options} identity_provider=lab protocol=openid {FederationLab.Scope} "
        + $"discovery_endpoint={lab.Issuer}/.well-known/openid-configuration";

    private async Task AssertWorksAsync(string options, string user)
    {
        var token = await lab.AssertValidatesAsync(options);
        Assert.Equal(user, token!.User.Name);
        Assert.Equal("service", token.Project?.Name);
    }

    // What a browser does, up to the redirect back to the client.
    private async Task<string> CodeAsync()
    {
        using var browser = new HttpClient(
            new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                UseProxy = false,
                SslOptions = lab.Tls(),
            }
        );
        var url = new Uri(
            $"{lab.Issuer}/auth?client_id=lintel&response_type=code&scope=openid&redirect_uri={RedirectUri}"
        );
        for (var hops = 0; hops < 5 && url.AbsolutePath != "/back"; hops++)
        {
            using var response = await browser.GetAsync(url);
            if (response.Headers.Location is not { } location)
            {
                throw new InvalidOperationException(await response.Content.ReadAsStringAsync());
            }

            url = new(url, location);
        }

        return HttpUtility.ParseQueryString(url.Query)["code"]
            ?? throw new InvalidOperationException($"No code in {url}");
    }
}
