using System.Text;
using System.Xml;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>Reads and writes SOAP so that a signature inside it stays good: prefixes, white space and carriage returns are kept.</summary>
internal static class Soap
{
    private const int MaxMessageBytes = 1 << 20;
    private const int MaxElementDepth = 64;
    private const int MaxAttributes = 64;

    private static readonly XmlReaderSettings Reading = new()
    {
        DtdProcessing = DtdProcessing.Prohibit,
        XmlResolver = null,
    };
    private static readonly XmlWriterSettings Writing = new()
    {
        OmitXmlDeclaration = true,
        NewLineHandling = NewLineHandling.Entitize,
    };

    /// <summary>The envelope in a reply of any status, since a fault comes as 500.</summary>
    public static XmlElement Read(KeystoneReply reply, string server)
    {
        try
        {
            if (reply.Body.Length > MaxMessageBytes || IsTooIntricate(reply.Body))
            {
                throw new KeystoneException(
                    KeystoneFailure.BadReply,
                    $"{server} sent XML beyond {MaxMessageBytes >> 20} MiB, {MaxElementDepth} levels or {MaxAttributes} attributes to an element"
                );
            }

            using var reader = XmlReader.Create(new MemoryStream(reply.Body), Reading);
            var document = new XmlDocument { PreserveWhitespace = true, XmlResolver = null };
            document.Load(reader);
            if (document.DocumentElement is { LocalName: "Envelope" } envelope)
            {
                return envelope;
            }
        }
        catch (XmlException)
        {
            // Its message may quote the reply.
        }

        throw reply.IsSuccess
            ? new(KeystoneFailure.BadReply, $"{server} did not answer with SOAP, or used a DTD; check its URL")
            : reply.Unexpected();
    }

    /// <summary>An identity provider's answer to a password. Any fault counts as a refusal, so that it is not soon tried again.</summary>
    public static XmlElement ReadVerdict(KeystoneReply reply, LoginOptions options)
    {
        const string Server = "the identity provider";
        var envelope = Read(options.Accepted(reply, Server), Server);
        return envelope.Part("Body")?.Part("Fault") is null ? envelope : throw options.Refusal(Server, "a SOAP fault");
    }

    /// <summary>The child of this name in its parent's own namespace.</summary>
    public static XmlElement? Part(this XmlElement parent, string name) => parent[name, parent.NamespaceURI];

    public static string Write(Action<XmlWriter> write)
    {
        var text = new StringBuilder();
        using (var writer = XmlWriter.Create(text, Writing))
        {
            write(writer);
        }

        return text.ToString();
    }

    /// <param name="type">Sent as it is: service providers compare it whole.</param>
    public static HttpContent Content(string xml, string type) =>
        new ByteArrayContent(Encoding.UTF8.GetBytes(xml)) { Headers = { { "Content-Type", type } } };

    private static bool IsTooIntricate(byte[] xml)
    {
        using var reader = XmlReader.Create(new MemoryStream(xml), Reading);
        while (reader.Read())
        {
            if (reader.Depth > MaxElementDepth || reader.AttributeCount > MaxAttributes)
            {
                return true;
            }
        }

        return false;
    }
}
