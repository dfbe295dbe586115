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

    private static readonly XNamespace SoapNs = "http://www.w3.org/2003/05/soap-envelope";
    private static readonly XNamespace AddressingNs = "http://www.w3.org/2005/08/addressing";
    private static readonly XNamespace TrustNs = Trust;
    private static readonly XNamespace SecurityNs = $"{Wss}-wssecurity-secext-1.0.xsd";
    private static readonly XNamespace UtilityNs = $"{Wss}-wssecurity-utility-1.0.xsd";
    private static readonly XNamespace PolicyNs = "http://schemas.xmlsoap.org/ws/2004/09/policy";

    private readonly string providerUrl = options.RequiredUrl("identity_provider_url");
    private readonly string consumerUrl = options.RequiredUrl("service_provider_endpoint");
    private readonly string username = RequireXmlSafe("username", options.Required("username"));
    private readonly string password = RequireXmlSafe("password", options.Secret("password"));

    private readonly string audience = RequireXmlSafe(
        "service_provider_entity_id",
        options.Optional("service_provider_entity_id") ?? options.Required("service_provider_endpoint")
    );

    protected override async Task<KeystoneReply> AuthenticateAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    )
    {
        var issued = await RequestSecurityTokenAsync(keystone, cancel);

        // WS-Federation knows the wrapper element only by its older namespace.
        var result = Soap.Write(issued.WriteTo).Replace(Trust, OlderTrust);
        var form = new FormUrlEncodedContent([new("wa", "wsignin1.0"), new("wresult", result)]);
        return await new ServiceProviderSession(keystone, Options, cancel).SignInAsync(consumerUrl, form, url);
    }

    private static string RequireXmlSafe(string option, string value)
    {
        try
        {
            return XmlConvert.VerifyXmlChars(value);
        }
        catch (XmlException)
        {
            throw new FormatException($"{option} holds a control character, which XML cannot carry");
        }
    }

    private static XAttribute MustUnderstand() => new(SoapNs + "mustUnderstand", "1");

    private async Task<XmlElement> RequestSecurityTokenAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var request = RequestEnvelope(keystone.Clock.GetUtcNow().UtcDateTime);
        var content = Soap.Content(Soap.Write(request.WriteTo), "application/soap+xml; charset=utf-8");
        var response = await keystone.SendAsync(HttpMethod.Post, providerUrl, [("Accept", "*/*")], content, cancel);

        var body = Soap.ReadLoginResponse(response, Options).Child("Body");
        var issued = body?["RequestSecurityTokenResponseCollection", Trust]?.Child("RequestSecurityTokenResponse");
        if (issued is null)
        {
            throw new KeystoneException(
                KeystoneFailure.BadReply,
                "the identity provider issued no WS-Trust 1.3 token; check identity_provider_url"
            );
        }

        return issued;
    }

    private XElement RequestEnvelope(DateTime now)
    {
        var header = new XElement(
            SoapNs + "Header",
            new XElement(AddressingNs + "Action", MustUnderstand(), $"{Trust}/RST/Issue"),
            new XElement(AddressingNs + "MessageID", $"urn:uuid:{Guid.NewGuid()}"),
            new XElement(
                AddressingNs + "ReplyTo",
                new XElement(AddressingNs + "Address", $"{AddressingNs.NamespaceName}/anonymous")
            ),
            new XElement(AddressingNs + "To", MustUnderstand(), providerUrl),
            SecurityHeader(now)
        );
        var endpoint = new XElement(
            AddressingNs + "EndpointReference",
            new XElement(AddressingNs + "Address", audience)
        );
        var tokenRequest = new XElement(
            TrustNs + "RequestSecurityToken",
            new XElement(PolicyNs + "AppliesTo", endpoint),
            new XElement(TrustNs + "KeyType", $"{Trust}/Bearer"),
            new XElement(TrustNs + "RequestType", $"{Trust}/Issue"),
            new XElement(TrustNs + "TokenType", "urn:oasis:names:tc:SAML:1.0:assertion")
        );
        return new(
            SoapNs + "Envelope",
            new XAttribute(XNamespace.Xmlns + "s", SoapNs),
            new XAttribute(XNamespace.Xmlns + "u", UtilityNs),
            header,
            new XElement(SoapNs + "Body", tokenRequest)
        );
    }

    private XElement SecurityHeader(DateTime now)
    {
        var timestamp = new XElement(
            UtilityNs + "Timestamp",
            new XAttribute(UtilityNs + "Id", "_0"),
            new XElement(UtilityNs + "Created", $"{now:s}Z"),
            new XElement(UtilityNs + "Expires", $"{now.AddMinutes(2):s}Z")
        );
        var passwordType = new XAttribute("Type", $"{Wss}-username-token-profile-1.0#PasswordText");
        var credentials = new XElement(
            SecurityNs + "UsernameToken",
            new XElement(SecurityNs + "Username", username),
            new XElement(SecurityNs + "Password", passwordType, password)
        );
        return new(SecurityNs + "Security", MustUnderstand(), timestamp, credentials);
    }
}
