using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>
/// Records the requests that a client sent to a fake server. It leaves out what correct clients may differ in: key
/// order, XML prefixes, nonces and times.
/// </summary>
internal sealed class Transcript
{
    private readonly ConcurrentQueue<string> calls = new();

    /// <returns>The body.</returns>
    public async Task<string> RecordAsync(HttpRequest request)
    {
        request.EnableBuffering();
        var body = await new StreamReader(request.Body).ReadToEndAsync();
        request.Body.Position = 0;
        var type = body == "" ? "" : request.ContentType!.Split(';')[0];
        var content = type switch
        {
            "" => "",
            "application/json" => Describe(JsonNode.Parse(body)),
            "application/x-www-form-urlencoded" => DescribeForm(body),
            _ => Describe(XElement.Parse(body)),
        };
        var token = request.Headers["X-Auth-Token"];
        calls.Enqueue($"{request.Method} {request.Path}{request.QueryString} token={token} {type} {content}");
        return body;
    }

    /// <summary>Returns the recorded requests, and clears them.</summary>
    public string[] Take()
    {
        string[] taken = [.. calls];
        calls.Clear();
        return taken;
    }

    private static string DescribeForm(string body)
    {
        var fields = QueryHelpers.ParseQuery(body).Select(field => $"{field.Key}={DescribeValue(field.Value[0]!)}");
        return string.Join('&', fields);

        static string DescribeValue(string value) => value.StartsWith('<') ? Describe(XElement.Parse(value)) : value;
    }

    private static string Describe(JsonNode? json)
    {
        if (json is not JsonObject fields)
        {
            return json!.ToJsonString();
        }

        var sorted = fields.Select(field => $"{field.Key}:{Describe(field.Value)}").Order(StringComparer.Ordinal);
        return "{" + string.Join(',', sorted) + "}";
    }

    private static string Describe(XElement xml)
    {
        // keystoneauth puts a random attribute named u on its UsernameToken.
        var attributes =
            from attribute in xml.Attributes()
            where !attribute.IsNamespaceDeclaration && attribute.Name.LocalName != "u"
            select $"{attribute.Name}={attribute.Value}>";
        return $"<{xml.Name} {string.Concat(attributes)}{DescribeContent(xml)}</>";
    }

    private static string DescribeContent(XElement xml)
    {
        if (xml.HasElements)
        {
            return string.Concat(xml.Elements().Select(Describe));
        }

        var differsEachTime = xml.Name.LocalName is "MessageID" or "Created" or "Expires";
        return differsEachTime ? "*" : xml.Value;
    }
}
