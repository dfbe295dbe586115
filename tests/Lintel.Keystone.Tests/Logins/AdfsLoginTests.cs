using System.Xml.Linq;
using Microsoft.AspNetCore.Http;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>ADFS needs Windows. A stand-in plays it and the service provider, in front of real Keystone, which scopes the token.</summary>
public sealed class AdfsLoginTests(LabKeystone keystone) : IAsyncLifetime
{
    private const string Password = "<p&w>é";

    private static readonly XNamespace S = "http://www.w3.org/2003/05/soap-envelope";
    private static readonly XNamespace T = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
    private static readonly XNamespace Saml = "urn:oasis:names:tc:SAML:1.0:assertion";

    private readonly Transcript transcript = new();
    private KeystoneRelay relay = null!;

    public async ValueTask InitializeAsync() => (relay = await KeystoneRelay.StartAsync(keystone)).Fault = AnswerAsync;

    public ValueTask DisposeAsync() => relay.DisposeAsync();

    [Fact]
    public async Task ALogin_SendsWhatKeystoneauthSends()
    {
        var expected = await With(Password).KeystoneauthAsync();
        var calls = transcript.Take();

        Assert.Equal("amy alpha member,reader", expected);
        Assert.Equal(expected, await With(Password).LintelAsync());
        Assert.Equal(calls, transcript.Take());
    }

    [Fact]
    public Task AWrongPassword_IsARefusalThoughItComesAs500() =>
        With("wrong").AssertFailsAsync(KeystoneFailure.CredentialsRefused, "a SOAP fault");

    [Fact]
    public void AControlCharacter_IsRefusedWithoutBeingQuoted() =>
        Assert.Equal(
            "password holds a control character, which XML cannot carry",
            Assert.Throws<FormatException>(() => With("a\u0001").Login).Message
        );

    private LoginOracle With(string password) =>
        new(
            "v3adfspassword",
            relay.AuthUrl,
            $"identity_provider=corp protocol=saml2 identity_provider_url={relay.AuthUrl}/adfs service_provider_endpoint={relay.AuthUrl}/consumer "
                + $"service_provider_entity_id=urn:cloud username=amy password={password} project_id={keystone.IdOf("projects", "alpha")}"
        );

    private async Task<bool> AnswerAsync(HttpContext http)
    {
        if (http.Request.Path == "/v3/auth/tokens")
        {
            return false;
        }

        var body = await transcript.RecordAsync(http.Request);
        switch (http.Request.Path.Value)
        {
            case "/v3/adfs":
                var known =
                    XElement.Parse(body).Descendants().Single(element => element.Name.LocalName == "Password").Value
                    == Password;
                var issued = new XElement(
                    T + "RequestSecurityTokenResponse",
                    new XElement(T + "RequestedSecurityToken", new XElement(Saml + "Assertion", "a+b é"))
                );
                http.Response.StatusCode = known ? 200 : 500;
                await http.Response.WriteAsync(
                    $"{new XElement(S + "Envelope", new XElement(
                    S + "Body", known ? new XElement(T + "RequestSecurityTokenResponseCollection", issued) : new XElement(S + "Fault")))}"
                );
                break;
            case "/v3/consumer":
                http.Response.Cookies.Append("session", "amy");
                http.Response.Redirect("/elsewhere");
                break;
            case "/v3/OS-FEDERATION/identity_providers/corp/protocols/saml2/auth"
                when http.Request.Cookies["session"] is { } user:
                using (var connection = Login.Connect(keystone.AuthUrl))
                {
                    var unscoped = await Login
                        .From($"user_id={keystone.IdOf("users", user)} password={user}-pw")
                        .LoginAsync(connection, default);
                    http.Response.Headers["X-Subject-Token"] = unscoped.Secret;
                    await http.Response.WriteAsJsonAsync(new { token = unscoped.Token!.Body });
                }

                break;
            default:
                http.Response.StatusCode = 401;
                break;
        }

        return true;
    }
}
