using System.Text.Json;
using System.Text.Json.Nodes;

namespace Lintel.Keystone.Tokens;

/// <summary>Converts a v2.0 response to the v3 format, so that no other code has to handle v2.0.</summary>
public static class V2Access
{
    private static readonly string[] Interfaces = ["public", "internal", "admin"];

    public static IssuedToken Read(JsonElement reply, TimeProvider clock)
    {
        var access = reply.GetProperty("access");
        var token = access.GetProperty("token");
        var user = access.GetProperty("user");
        var body = new JsonObject
        {
            ["user"] = new JsonObject
            {
                ["id"] = user.RequiredText("id"),
                ["name"] = user.Text("name") ?? user.Text("username"),
            },
            ["project"] = Copy(token.Field("tenant")),
            ["roles"] = Copy(user.Field("roles")),
            ["audit_ids"] = Copy(token.Field("audit_ids")),
            ["bind"] = Copy(token.Field("bind")),
            ["issued_at"] = token.Text("issued_at") ?? $"{clock.GetUtcNow():O}",
            ["expires_at"] = token.RequiredText("expires"),
            ["catalog"] = access.Field("serviceCatalog") is { } catalog ? CatalogInV3(catalog) : null,
        };
        return new(token.RequiredText("id"), new Token(JsonElement.Parse(body.ToJsonString())));
    }

    public static JsonArray CatalogInV3(JsonElement services) =>
        new([.. services.EnumerateArray().Select(ServiceInV3)]);

    private static JsonObject ServiceInV3(JsonElement service) =>
        new()
        {
            ["id"] = service.Text("id"),
            ["type"] = service.Text("type"),
            ["name"] = service.Text("name"),
            ["endpoints"] = new JsonArray([
                .. service.List("endpoints", endpoint => endpoint).SelectMany(EndpointsInV3),
            ]),
        };

    /// <summary>A v2.0 endpoint has a URL for each interface, where v3 has an endpoint for each.</summary>
    private static IEnumerable<JsonObject> EndpointsInV3(JsonElement endpoint)
    {
        foreach (var interfaceName in Interfaces)
        {
            if (endpoint.Text($"{interfaceName}URL") is { } url)
            {
                yield return new JsonObject
                {
                    ["id"] = endpoint.Text("id"),
                    ["interface"] = interfaceName,
                    ["region"] = endpoint.Text("region"),
                    ["url"] = url,
                };
            }
        }
    }

    private static JsonNode? Copy(JsonElement? value) =>
        value is { } present ? JsonNode.Parse(present.GetRawText()) : null;
}
