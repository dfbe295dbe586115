using System.Xml;
using System.Xml.Linq;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.Federation;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>Gets an assertion from ADFS by WS-Trust 1.3, and signs in with it by WS-Federation.</summary>
internal sealed class AdfsLogin(LoginOptions options) : FederatedLogin(options)
{
    private const string Trust = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
    private const string OlderTrust = "http://schemas.xmlsoap.org/ws/2005/02/trust";
    private const string Wss = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss";

    private static readonly XNamespace S = "http://www.w3.org/2003/05/soap-envelope";
    private static readonly XNamespace A = "http://www.w3.org/2005/08/addressing";
    private static readonly XNamespace T = Trust;
    private static readonly XNamespace O = $"{Wss}-wssecurity-secext-1.0.xsd";
    private static readonly XNamespace U = $"{Wss}-wssecurity-utility-1.0.xsd";
    private static readonly XNamespace P = "http://schemas.xmlsoap.org/ws/2004/09/policy";

    private readonly string providerUrl = options.RequiredUrl("identity_provider_url");
    private readonly string consumer = options.RequiredUrl("service_provider_endpoint");
    private readonly string username = Text(options.Required, "username");
    private readonly string password = Text(options.Secret, "password");

    private readonly string audience = Text(
        name => options.Optional(name) ?? options.Required("service_provider_endpoint"),
        "service_provider_entity_id"
    );

    protected override async Task<KeystoneReply> PresentAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    )
    {
        var request = Soap.Content(
            Soap.Write(Request(keystone.Clock.GetUtcNow().UtcDateTime).WriteTo),
            "application/soap+xml; charset=utf-8"
        );
        var answer = Soap.ReadVerdict(
            await keystone.SendAsync(HttpMethod.Post, providerUrl, [("Accept", "*/*")], request, cancel),
            Options
        );
        var issued = answer
            .Part("Body")
            ?["RequestSecurityTokenResponseCollection", Trust]?.Part("RequestSecurityTokenResponse")
            ?? throw new KeystoneException(
                KeystoneFailure.BadReply,
                "the identity provider issued no WS-Trust 1.3 token; check identity_provider_url"
            );

        // WS-Federation knows the wrapper only by its older namespace.
        var form = new FormUrlEncodedContent([
            new("wa", "wsignin1.0"),
            new("wresult", Soap.Write(issued.WriteTo).Replace(Trust, OlderTrust)),
        ]);
        return await new ServiceProviderVisit(keystone, Options, cancel).EnterAsync(consumer, form, url);
    }

    private static string Text(Func<string, string> read, string name)
    {
        try
        {
            return XmlConvert.VerifyXmlChars(read(name));
        }
        catch (XmlException)
        {
            throw new FormatException($"{name} holds a control character, which XML cannot carry");
        }
    }

    private static XAttribute Vital() => new(S + "mustUnderstand", "1");

    private XElement Request(DateTime now) =>
        new(
            S + "Envelope",
            new XAttribute(XNamespace.Xmlns + "s", S),
            new XAttribute(XNamespace.Xmlns + "u", U),
            new XElement(
                S + "Header",
                new XElement(A + "Action", Vital(), $"{Trust}/RST/Issue"),
                new XElement(A + "MessageID", $"urn:uuid:{Guid.NewGuid()}"),
                new XElement(A + "ReplyTo", new XElement(A + "Address", $"{A.NamespaceName}/anonymous")),
                new XElement(A + "To", Vital(), providerUrl),
                Security(now)
            ),
            new XElement(
                S + "Body",
                new XElement(
                    T + "RequestSecurityToken",
                    new XElement(
                        P + "AppliesTo",
                        new XElement(A + "EndpointReference", new XElement(A + "Address", audience))
                    ),
                    new XElement(T + "KeyType", $"{Trust}/Bearer"),
                    new XElement(T + "RequestType", $"{Trust}/Issue"),
                    new XElement(T + "TokenType", "urn:oasis:names:tc:SAML:1.0:assertion")
                )
            )
        );

    private XElement Security(DateTime now) =>
        new(
            O + "Security",
            Vital(),
            new XElement(
                U + "Timestamp",
                new XAttribute(U + "Id", "_0"),
                new XElement(U + "Created", $"{now:s}Z"),
                new XElement(U + "Expires", $"{now.AddMinutes(2):s}Z")
            ),
            new XElement(
                O + "UsernameToken",
                new XElement(O + "Username", username),
                new XElement(
                    O + "Password",
                    new XAttribute("Type", $"{Wss}-username-token-profile-1.0#PasswordText"),
                    password
                )
            )
        );
}
