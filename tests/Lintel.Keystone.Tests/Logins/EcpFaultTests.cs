using System.Collections.Concurrent;
using Lintel.Keystone.Logins.Saml;
using Microsoft.AspNetCore.Http;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>Misbehaviour that real providers cannot be made to show, from fake ones.</summary>
[Trait("Category", "Unit")]
public sealed class EcpFaultTests : IAsyncLifetime
{
    private const string Saml = "urn:oasis:names:tc:SAML:2.0";
    private const string SoapNs = "http://schemas.xmlsoap.org/soap/envelope/";

    // What a careless round trip through a parser would change.
    private const string Signed =
        """<a:Assertion xmlns:a="urn:a" xmlns:b="urn:a" note="1&#xA;2"> <b:Value>x&#xD;</b:Value> </a:Assertion>""";

    private readonly ConcurrentDictionary<string, string> received = new();
    private readonly Dictionary<string, string> responses = [];
    private WebServer server = null!;

    private LoginOracle Login =>
        new(
            "v3samlpassword",
            $"{server.Url}/v3",
            $"identity_provider=a protocol=b identity_provider_url={server.Url}/idp username=u password=p"
        );

    public async ValueTask InitializeAsync()
    {
        server = await WebServer.StartAsync(async http =>
        {
            var name = http.Request.Path.Value!.Split('/')[^1];
            received[name] = await new StreamReader(http.Request.Body).ReadToEndAsync();
            await http.Response.WriteAsync(responses.GetValueOrDefault(name, ""));
        });
        responses["auth"] = Envelope(
            $"""<Request xmlns="urn:liberty:paos:2003-08" responseConsumerURL="{server.Url}/consumer"/>""",
            ""
        );
        var status = $"""<Status><StatusCode Value="{Saml}:status:Success"/></Status>""";
        responses["idp"] = Envelope(
            $"""<Response xmlns="{Saml}:profiles:SSO:ecp" AssertionConsumerServiceURL="{server.Url}/consumer"/>""",
            $"""<Response xmlns="{Saml}:protocol">{status}{Signed}</Response>"""
        );
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

    [Fact]
    public async Task TheAssertion_ArrivesAsItWasSigned()
    {
        await Login.AssertFailsAsync(KeystoneFailure.CredentialsRefused, "no session cookie");
        Assert.Contains(Signed, received["consumer"]);
    }

    [Fact]
    public async Task TheConsumerUrlsDiffer_NeitherGetsTheAssertion()
    {
        responses["idp"] = responses["idp"].Replace("/consumer", "/other");

        await Login.AssertFailsAsync(KeystoneFailure.CredentialsRefused, "different consumer URLs");
        Assert.Equal(["auth", "consumer", "idp"], received.Keys.Order());
        Assert.Contains(":Fault>", received["consumer"]);
        Assert.DoesNotContain("Assertion", received["consumer"]);
    }

    [Fact]
    public async Task AStatusOtherThanSuccess_IsARefusal()
    {
        responses["idp"] = responses["idp"].Replace("Success", "Responder");
        await Login.AssertFailsAsync(KeystoneFailure.CredentialsRefused, "other than Success");
    }

    [Theory]
    [InlineData("dtd", "used a DTD")]
    [InlineData("page", "did not answer with SOAP")]
    [InlineData("long", "XML beyond")]
    [InlineData("deep", "XML beyond")]
    [InlineData("wide", "XML beyond")]
    [InlineData("bare", "URL is missing")]
    public async Task BadXml_IsRefusedBeforeThePasswordIsSent(string kind, string message)
    {
        responses["auth"] = kind switch
        {
            "dtd" => $"""<!DOCTYPE x [<!ENTITY e SYSTEM "{server.Url}/entity">]>{Envelope("&e;", "")}""",
            "page" => "<html/>",
            "long" => responses["auth"] + new string(' ', 1 << 20),
            "deep" => Envelope("", string.Concat(Enumerable.Repeat("<a>", 100).Concat(Enumerable.Repeat("</a>", 100)))),
            "wide" => Envelope("", $"<a {string.Join(' ', Enumerable.Range(0, 100).Select(n => $"a{n}=''"))}/>"),
            _ => Envelope("", ""),
        };

        await Login.AssertFailsAsync(KeystoneFailure.BadReply, message);
        Assert.Equal(["auth"], received.Keys);
    }

    [Theory]
    [InlineData("http://sp.test/ecp")]
    [InlineData("https://user@sp.test/ecp")]
    [InlineData("/ecp")]
    public void AConsumerUrlThatIsWeakerThanKeystones_IsRefused(string url) =>
        Assert.Throws<KeystoneException>(() => ServiceProviderSession.RequireSafeUrl(url, "https://sp.test/v3"));

    private static string Envelope(string header, string body) =>
        $"""<S:Envelope xmlns:S="{SoapNs}"><S:Header>{header}</S:Header><S:Body>{body}</S:Body></S:Envelope>""";
}
