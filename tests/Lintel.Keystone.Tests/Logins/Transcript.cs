using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>What a client sent to a stand-in, less what correct clients may differ in: order of keys, prefixes, nonces and times.</summary>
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
            "application/x-www-form-urlencoded" => string.Join(
                '&',
                QueryHelpers
                    .ParseQuery(body)
                    .Select(field =>
                        $"{field.Key}={(field.Value[0]!.StartsWith('<') ? Describe(XElement.Parse(field.Value[0]!)) : field.Value[0])}"
                    )
            ),
            _ => Describe(XElement.Parse(body)),
        };
        calls.Enqueue(
            $"{request.Method} {request.Path}{request.QueryString} token={request.Headers["X-Auth-Token"]} {type} {content}"
        );
        return body;
    }

    /// <summary>The calls since the last time.</summary>
    public string[] Take()
    {
        string[] taken = [.. calls];
        calls.Clear();
        return taken;
    }

    private static string Describe(JsonNode? json) =>
        json is JsonObject fields
            ? $"{{{string.Join(',', fields.Select(field => $"{field.Key}:{Describe(field.Value)}").Order(StringComparer.Ordinal))}}}"
            : json!.ToJsonString();

    // keystoneauth puts a random attribute named u on its UsernameToken.
    private static string Describe(XElement xml) =>
        $"<{xml.Name} "
        + string.Concat(
            from a in xml.Attributes()
            where !a.IsNamespaceDeclaration && a.Name.LocalName != "u"
            select $"{a.Name}={a.Value}>"
        )
        + (
            xml.HasElements ? string.Concat(xml.Elements().Select(Describe))
            : xml.Name.LocalName is "MessageID" or "Created" or "Expires" ? "*"
            : xml.Value
        )
        + "</>";
}
