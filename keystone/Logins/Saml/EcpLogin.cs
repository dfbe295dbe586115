using System.Xml;
using System.Xml.Linq;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.Federation;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>
/// SAML's Enhanced Client or Proxy (ECP) profile: carries the service provider's request to the identity provider, and
/// the response back.
/// </summary>
internal sealed class EcpLogin : FederatedLogin
{
    private const string Paos = "urn:liberty:paos:2003-08";
    private const string Ecp = "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp";
    private const string Protocol = "urn:oasis:names:tc:SAML:2.0:protocol";
    private const string Success = "urn:oasis:names:tc:SAML:2.0:status:Success";

    private readonly string providerUrl;
    private readonly string authorization;

    public EcpLogin(LoginOptions options)
        : base(options)
    {
        providerUrl = options.RequiredUrl("identity_provider_url");
        var name = options.Required("username");
        if (name.Contains(':'))
        {
            throw new FormatException("username cannot hold a colon in HTTP Basic authentication");
        }

        authorization = HttpBasic.Encode(name, options.Secret("password"));
    }

    protected override async Task<KeystoneReply> AuthenticateAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    )
    {
        var serviceProvider = new ServiceProviderSession(keystone, Options, cancel);
        var challenge = await serviceProvider.GetAsync(
            url,
            ("Accept", ServiceProviderSession.PaosMediaType),
            ("PAOS", $"ver=\"{Paos}\";\"{Ecp}\"")
        );
        var request = Soap.Read(Options.Accepted(challenge, "the service provider"), "the service provider");
        var requestHeader = request.Child("Header");
        var requestedConsumerUrl = requestHeader?["Request", Paos]?.GetAttribute("responseConsumerURL");
        var consumerUrl = ServiceProviderSession.RequireSafeUrl(requestedConsumerUrl, url);
        request.RemoveChild(requestHeader!);

        var response = await SendToIdentityProviderAsync(keystone, request, cancel);
        var ecpHeader = response.Child("Header")?["Response", Ecp];
        // Without this check, one service provider could relay another's request and receive the assertion meant for
        // that one.
        if (ecpHeader is null || ecpHeader.GetAttribute("AssertionConsumerServiceURL") != requestedConsumerUrl)
        {
            await keystone.SendAsync(
                HttpMethod.Post,
                consumerUrl,
                [],
                ConsumerMismatchFault(request.NamespaceURI),
                cancel
            );
            throw new KeystoneException(
                KeystoneFailure.CredentialsRefused,
                "the service provider and the identity provider name different consumer URLs; check their metadata"
            );
        }

        // The service provider expects its own RelayState in place of the identity provider's ECP header.
        if (requestHeader!["RelayState", Ecp] is { } relayState)
        {
            ecpHeader.ParentNode!.InsertBefore(response.OwnerDocument.ImportNode(relayState, deep: true), ecpHeader);
        }

        ecpHeader.ParentNode!.RemoveChild(ecpHeader);
        var assertion = Soap.Content(Soap.Write(response.WriteTo), ServiceProviderSession.PaosMediaType);
        return await serviceProvider.SignInAsync(consumerUrl, assertion, url);
    }

    private static HttpContent ConsumerMismatchFault(XNamespace soap)
    {
        var fault = new XElement(
            soap + "Fault",
            new XElement("faultcode", "S:Server"),
            new XElement("faultstring", "The consumer URLs differ.")
        );
        var envelope = new XElement(
            soap + "Envelope",
            new XAttribute(XNamespace.Xmlns + "S", soap),
            new XElement(soap + "Body", fault)
        );
        return Soap.Content(Soap.Write(envelope.WriteTo), ServiceProviderSession.PaosMediaType);
    }

    private async Task<XmlElement> SendToIdentityProviderAsync(
        KeystoneConnection keystone,
        XmlElement request,
        CancellationToken cancel
    )
    {
        (string, string)[] headers = [("Authorization", authorization), ("Accept", "*/*")];
        var body = Soap.Content(Soap.Write(request.WriteTo), "text/xml");
        var response = await keystone.SendAsync(HttpMethod.Post, providerUrl, headers, body, cancel);

        var envelope = Soap.ReadLoginResponse(response, Options);
        var status = envelope.Child("Body")?["Response", Protocol]?.Child("Status");
        if (status?.Child("StatusCode")?.GetAttribute("Value") != Success)
        {
            throw Options.Refusal("the identity provider", "a SAML status other than Success");
        }

        return envelope;
    }
}
