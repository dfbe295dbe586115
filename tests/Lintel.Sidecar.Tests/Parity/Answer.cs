using System.Text;
using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Parity;

/// <summary>One side's reply, with the headers that the echo app found in its WSGI environment if the request got that far.</summary>
internal sealed record Answer(TestResponse TestResponse)
{
    public Dictionary<string, string>? Environ { get; } =
        TestResponse.Body.StartsWith("{\"method\"", StringComparison.Ordinal)
            // auth_token sets a header that does not apply to None, which HTTP can only say by leaving it out.
            ? JsonNode.Parse(TestResponse.Body)!["headers"]!
                .AsObject()
                .Where(header => header.Value is not null)
                .ToDictionary(header => header.Key, header => (string)header.Value!, StringComparer.OrdinalIgnoreCase)
            : null;

    /// <summary>All that must agree, a line each, but for the catalog.</summary>
    /// <param name="overHttp">Whether the identity came as UTF-8 bytes, which WSGI reads as Latin-1.</param>
    public string Comparable(bool overHttp) =>
        string.Join(
            '\n',
            (string?[])
                [
                    $"{TestResponse.Status} {TestResponse.Headers.GetValueOrDefault("WWW-Authenticate")}",
                    TestResponse.Status == 401 && Environ is null
                        ? $"{TestResponse.Headers["Content-Type"]} {TestResponse.Body}"
                        : null,
                    .. from header in Environ ?? []
                    where header.Key is not ("Host" or "Connection" or "X-Forwarded-For" or "X-Service-Catalog")
                    orderby header.Key
                    select $"{header.Key}: {(overHttp ? Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(header.Value)) : header.Value)}",
                ]
        );

    public JsonNode? Catalog =>
        Environ?.GetValueOrDefault("X-Service-Catalog") is { } text ? JsonNode.Parse(text) : null;
}
