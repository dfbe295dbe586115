using Lintel.Keystone.Tokens;
using Microsoft.AspNetCore.Http;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>
/// No Keystone that Debian has speaks v2.0, so these tests use a fake one. The Python clients run against it too, for
/// comparison.
/// </summary>
public sealed class V2LoginTests : IAsyncLifetime
{
    private const string Service = "username=svc password=svc-pw tenant_name=service";

    private readonly Transcript transcript = new();
    private WebServer server = null!;

    public async ValueTask InitializeAsync() => server = await WebServer.StartAsync(RespondAsync);

    public ValueTask DisposeAsync() => server.DisposeAsync();

    [Theory]
    [InlineData("v2password", "/v2.0", "user_id=u1 password=svc-pw tenant_id=t1 trust_id=tr")]
    [InlineData("v2token", "/v2.0", "token=svc-token tenant_name=service")]
    [InlineData("password", "", Service)]
    [InlineData("token", "", "token=svc-token project_id=t1")]
    public async Task ALogin_SendsWhatKeystoneauthSends(string authType, string version, string options)
    {
        var login = new LoginOracle(authType, server.Url + version, options);
        var expected = await login.KeystoneauthAsync();
        var calls = transcript.Take();

        Assert.Equal("svc service member,reader", expected);
        Assert.Equal(expected, await login.LintelAsync());
        Assert.Equal(calls, transcript.Take());
    }

    [Fact]
    public async Task AValidation_SendsWhatKeystoneclientSends()
    {
        var login = new LoginOracle("v2password", $"{server.Url}/v2.0", Service);
        var expected = await login.KeystoneauthAsync("validate=amy-token");
        var calls = transcript.Take();

        Assert.Equal("amy service member,reader", expected);
        Assert.Equal(expected, LoginOracle.Who(await ValidateAsync("amy-token")));
        Assert.Equal(calls, transcript.Take());
        Assert.Null(await ValidateAsync("unknown-token"));
    }

    [Theory]
    [InlineData("")]
    [InlineData("revoked")]
    [InlineData("x/../amy-token")]
    [InlineData("amy%2Dtoken")]
    [InlineData("amy-token?x")]
    [Trait("Category", "Unit")]
    public async Task ATokenThatWouldNameAnotherUrl_IsInvalidWithNoCall(string subject)
    {
        Assert.Null(await ValidateAsync(subject));
        Assert.Empty(transcript.Take());
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task ADomain_IsNeverDroppedToSuitV2()
    {
        var login = new LoginOracle(
            "password",
            server.Url,
            $"{Service} user_domain_name=other project_domain_name=other"
        );

        await login.AssertFailsAsync(KeystoneFailure.CredentialsRefused, "only v2.0, which has no user_domain_name");
        Assert.StartsWith("GET / ", Assert.Single(transcript.Take()));

        var withV2Url = login with { AuthUrl = $"{server.Url}/v2.0" };
        var error = Assert.Throws<FormatException>(() => withV2Url.Login);
        Assert.Contains("user_domain_name", error.Message);
    }

    private async Task<Token?> ValidateAsync(string subject)
    {
        var login = new LoginOracle("v2password", $"{server.Url}/v2.0", Service);
        using var connection = Login.Connect(login.AuthUrl);
        var session = new KeystoneSession(connection, login.Login);
        return await new TokenValidator(connection, session).ValidateAsync(subject, new(), default);
    }

    private async Task RespondAsync(HttpContext http)
    {
        await transcript.RecordAsync(http.Request);
        var version = new
        {
            id = "v2.0",
            status = "stable",
            links = new[] { new { rel = "self", href = $"{server.Url}/v2.0/" } },
        };
        var error = new
        {
            code = 404,
            title = "Not Found",
            message = "Could not find token.",
        };
        var write = http.Request.Path.Value switch
        {
            "/" => WriteAsync(300, new { versions = new { values = new[] { version } } }),
            "/v2.0/tokens" => WriteAsync(200, Access("svc")),
            "/v2.0/tokens/amy-token" => WriteAsync(200, Access("amy")),
            _ => WriteAsync(404, new { error }),
        };
        await write;

        Task WriteAsync(int status, object body)
        {
            http.Response.StatusCode = status;
            return http.Response.WriteAsJsonAsync(body);
        }
    }

    private object Access(string name) =>
        new
        {
            access = new
            {
                token = new
                {
                    id = $"{name}-token",
                    expires = "2999-01-01T00:00:00Z",
                    tenant = new { id = "t1", name = "service" },
                },
                user = new
                {
                    id = "u1",
                    name,
                    roles = new[] { new { name = "member" }, new { name = "reader" } },
                },
                serviceCatalog = new[]
                {
                    new
                    {
                        type = "identity",
                        endpoints = new[] { new { region = "One", adminURL = $"{server.Url}/v2.0" } },
                    },
                },
            },
        };
}
