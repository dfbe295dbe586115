using System.Text;
using System.Xml;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>
/// Reads and writes SOAP so that a signature inside it stays valid. Namespace prefixes, white space and carriage
/// returns are preserved.
/// </summary>
internal static class Soap
{
    private const int MaxMessageBytes = 1 << 20;
    private const int MaxElementDepth = 64;
    private const int MaxAttributes = 64;

    private static readonly XmlReaderSettings ReaderSettings = new()
    {
        DtdProcessing = DtdProcessing.Prohibit,
        XmlResolver = null,
    };
    private static readonly XmlWriterSettings WriterSettings = new()
    {
        OmitXmlDeclaration = true,
        NewLineHandling = NewLineHandling.Entitize,
    };

    /// <summary>Reads the envelope from a response of any status, because a SOAP fault comes with status 500.</summary>
    public static XmlElement Read(KeystoneReply response, string server)
    {
        try
        {
            if (response.Body.Length > MaxMessageBytes || IsTooComplex(response.Body))
            {
                throw new KeystoneException(
                    KeystoneFailure.BadReply,
                    $"{server} sent XML beyond {MaxMessageBytes >> 20} MiB, {MaxElementDepth} levels "
                        + $"or {MaxAttributes} attributes to an element"
                );
            }

            using var reader = XmlReader.Create(new MemoryStream(response.Body), ReaderSettings);
            var document = new XmlDocument { PreserveWhitespace = true, XmlResolver = null };
            document.Load(reader);
            if (document.DocumentElement is { LocalName: "Envelope" } envelope)
            {
                return envelope;
            }
        }
        catch (XmlException)
        {
            // Reported below in other words, because its message may quote the response.
        }

        if (!response.IsSuccess)
        {
            throw response.Unexpected();
        }

        throw new KeystoneException(
            KeystoneFailure.BadReply,
            $"{server} did not answer with SOAP, or used a DTD; check its URL"
        );
    }

    /// <summary>
    /// Reads an identity provider's response to a password. Any fault counts as a refusal, so that the login backs off.
    /// </summary>
    public static XmlElement ReadLoginResponse(KeystoneReply response, LoginOptions options)
    {
        const string Server = "the identity provider";
        var envelope = Read(options.Accepted(response, Server), Server);
        if (envelope.Child("Body")?.Child("Fault") is not null)
        {
            throw options.Refusal(Server, "a SOAP fault");
        }

        return envelope;
    }

    /// <summary>The child of this name in its parent's own namespace.</summary>
    public static XmlElement? Child(this XmlElement parent, string name) => parent[name, parent.NamespaceURI];

    public static string Write(Action<XmlWriter> write)
    {
        var text = new StringBuilder();
        using (var writer = XmlWriter.Create(text, WriterSettings))
        {
            write(writer);
        }

        return text.ToString();
    }

    /// <param name="type">
    /// The Content-Type. It is sent with no charset added, because service providers compare the whole value.
    /// </param>
    public static HttpContent Content(string xml, string type) =>
        new ByteArrayContent(Encoding.UTF8.GetBytes(xml)) { Headers = { { "Content-Type", type } } };

    private static bool IsTooComplex(byte[] xml)
    {
        using var reader = XmlReader.Create(new MemoryStream(xml), ReaderSettings);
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
