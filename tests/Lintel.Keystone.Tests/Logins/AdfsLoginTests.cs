using System.Xml.Linq;
using Microsoft.AspNetCore.Http;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>
/// ADFS needs Windows, so it and the service provider are faked. A real Keystone behind them scopes the token.
/// </summary>
public sealed class AdfsLoginTests(LabKeystone keystone) : IAsyncLifetime
{
    private const string Password = "<p&w>é";

    private static readonly XNamespace SoapNs = "http://www.w3.org/2003/05/soap-envelope";
    private static readonly XNamespace TrustNs = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
    private static readonly XNamespace SamlNs = "urn:oasis:names:tc:SAML:1.0:assertion";

    private readonly Transcript transcript = new();
    private KeystoneRelay relay = null!;

    public async ValueTask InitializeAsync()
    {
        relay = await KeystoneRelay.StartAsync(keystone);
        relay.Fault = RespondAsync;
    }

    public ValueTask DisposeAsync() => relay.DisposeAsync();

    [Fact]
    public async Task ALogin_SendsWhatKeystoneauthSends()
    {
        var expected = await WithPassword(Password).KeystoneauthAsync();
        var calls = transcript.Take();

        Assert.Equal("amy alpha member,reader", expected);
        Assert.Equal(expected, await WithPassword(Password).LintelAsync());
        Assert.Equal(calls, transcript.Take());
    }

    [Fact]
    public Task AWrongPassword_IsARefusalThoughItComesAs500() =>
        WithPassword("wrong").AssertFailsAsync(KeystoneFailure.CredentialsRefused, "a SOAP fault");

    [Fact]
    public void AControlCharacter_IsRefusedWithoutBeingQuoted()
    {
        var error = Assert.Throws<FormatException>(() => WithPassword("a\u0001").Login);

        Assert.Equal("password holds a control character, which XML cannot carry", error.Message);
    }

    private static Task RespondAsAdfsAsync(HttpResponse response, XElement request)
    {
        var password = request.Descendants().Single(element => element.Name.LocalName == "Password").Value;
        if (password != Password)
        {
            response.StatusCode = 500;
            return WriteEnvelopeAsync(new XElement(SoapNs + "Fault"));
        }

        var token = new XElement(TrustNs + "RequestedSecurityToken", new XElement(SamlNs + "Assertion", "a+b é"));
        var issued = new XElement(TrustNs + "RequestSecurityTokenResponse", token);
        return WriteEnvelopeAsync(new XElement(TrustNs + "RequestSecurityTokenResponseCollection", issued));

        Task WriteEnvelopeAsync(XElement content) =>
            response.WriteAsync(new XElement(SoapNs + "Envelope", new XElement(SoapNs + "Body", content)).ToString());
    }

    private LoginOracle WithPassword(string password) =>
        new(
            "v3adfspassword",
            relay.AuthUrl,
            $"identity_provider=corp protocol=saml2 identity_provider_url={relay.AuthUrl}/adfs "
                + $"service_provider_endpoint={relay.AuthUrl}/consumer service_provider_entity_id=urn:cloud "
                + $"username=amy password={password} project_id={keystone.IdOf("projects", "alpha")}"
        );

    private async Task<bool> RespondAsync(HttpContext http)
    {
        if (http.Request.Path == "/v3/auth/tokens")
        {
            return false;
        }

        var body = await transcript.RecordAsync(http.Request);
        switch (http.Request.Path.Value)
        {
            case "/v3/adfs":
                await RespondAsAdfsAsync(http.Response, XElement.Parse(body));
                break;
            case "/v3/consumer":
                http.Response.Cookies.Append("session", "amy");
                http.Response.Redirect("/elsewhere");
                break;
            case "/v3/OS-FEDERATION/identity_providers/corp/protocols/saml2/auth"
                when http.Request.Cookies["session"] is { } user:
                await RespondWithUnscopedTokenAsync(http.Response, user);
                break;
            default:
                http.Response.StatusCode = 401;
                break;
        }

        return true;
    }

    private async Task RespondWithUnscopedTokenAsync(HttpResponse response, string user)
    {
        using var connection = Login.Connect(keystone.AuthUrl);
        var login = Login.From($"user_id={keystone.IdOf("users", user)} password={user}-pw");
        var unscoped = await login.LoginAsync(connection, default);
        response.Headers["X-Subject-Token"] = unscoped.Secret;
        await response.WriteAsJsonAsync(new { token = unscoped.Token!.Body });
    }
}
