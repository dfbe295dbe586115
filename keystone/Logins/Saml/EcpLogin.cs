using System.Xml;
using System.Xml.Linq;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.Federation;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>SAML's Enhanced Client profile: carries the service provider's request to the identity provider, and the answer back.</summary>
internal sealed class EcpLogin : FederatedLogin
{
    private const string Paos = "urn:liberty:paos:2003-08";
    private const string Ecp = "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp";
    private const string Protocol = "urn:oasis:names:tc:SAML:2.0:protocol";
    private const string Success = "urn:oasis:names:tc:SAML:2.0:status:Success";

    private readonly string providerUrl;
    private readonly string user;

    public EcpLogin(LoginOptions options)
        : base(options)
    {
        providerUrl = options.RequiredUrl("identity_provider_url");
        var name = options.Required("username");
        user = name.Contains(':')
            ? throw new FormatException("username cannot hold a colon in HTTP Basic authentication")
            : HttpBasic.Encode(name, options.Secret("password"));
    }

    protected override async Task<KeystoneReply> PresentAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    )
    {
        var visit = new ServiceProviderVisit(keystone, Options, cancel);
        var challenge = await visit.GetAsync(
            url,
            ("Accept", ServiceProviderVisit.Paos),
            ("PAOS", $"ver=\"{Paos}\";\"{Ecp}\"")
        );
        var request = Soap.Read(Options.Accepted(challenge, "the service provider"), "the service provider");
        var header = request.Part("Header");
        var named = header?["Request", Paos]?.GetAttribute("responseConsumerURL");
        var consumer = ServiceProviderVisit.Onward(named, url);
        request.RemoveChild(header!);

        var answer = await AskProviderAsync(keystone, request, cancel);
        // Otherwise one service provider could pass on another's request, and be handed the assertion meant for that one.
        if (
            answer.Part("Header")?["Response", Ecp] is not { } addressee
            || addressee.GetAttribute("AssertionConsumerServiceURL") != named
        )
        {
            await keystone.SendAsync(
                HttpMethod.Post,
                consumer,
                [],
                Soap.Content(Fault(request.NamespaceURI), ServiceProviderVisit.Paos),
                cancel
            );
            throw new KeystoneException(
                KeystoneFailure.CredentialsRefused,
                "the service provider and the identity provider name different consumer URLs; check their metadata"
            );
        }

        if (header!["RelayState", Ecp] is { } state)
        {
            addressee.ParentNode!.InsertBefore(answer.OwnerDocument.ImportNode(state, deep: true), addressee);
        }

        addressee.ParentNode!.RemoveChild(addressee);
        return await visit.EnterAsync(
            consumer,
            Soap.Content(Soap.Write(answer.WriteTo), ServiceProviderVisit.Paos),
            url
        );
    }

    private static string Fault(XNamespace soap) =>
        Soap.Write(
            new XElement(
                soap + "Envelope",
                new XAttribute(XNamespace.Xmlns + "S", soap),
                new XElement(
                    soap + "Body",
                    new XElement(
                        soap + "Fault",
                        new XElement("faultcode", "S:Server"),
                        new XElement("faultstring", "The consumer URLs differ.")
                    )
                )
            ).WriteTo
        );

    private async Task<XmlElement> AskProviderAsync(
        KeystoneConnection keystone,
        XmlElement request,
        CancellationToken cancel
    )
    {
        var body = Soap.Content(Soap.Write(request.WriteTo), "text/xml");
        var reply = await keystone.SendAsync(
            HttpMethod.Post,
            providerUrl,
            [("Authorization", user), ("Accept", "*/*")],
            body,
            cancel
        );
        var answer = Soap.ReadVerdict(reply, Options);
        return
            answer.Part("Body")?["Response", Protocol]?.Part("Status")?.Part("StatusCode")?.GetAttribute("Value")
            == Success
            ? answer
            : throw Options.Refusal("the identity provider", "a SAML status other than Success");
    }
}
