using System.Text.Json;
using System.Text.Json.Nodes;

namespace Lintel.Keystone.Tokens;

/// <summary>Recasts a v2.0 reply in v3's shape, so that nothing else has to know of v2.0.</summary>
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

    /// <summary>A v2.0 endpoint holds a URL for each interface.</summary>
    public static JsonArray CatalogInV3(JsonElement services) =>
        new([
            .. services
                .EnumerateArray()
                .Select(service => new JsonObject
                {
                    ["id"] = service.Text("id"),
                    ["type"] = service.Text("type"),
                    ["name"] = service.Text("name"),
                    ["endpoints"] = new JsonArray([
                        .. from endpoint in service.List("endpoints", endpoint => endpoint)
                        from kind in Interfaces
                        let url = endpoint.Text($"{kind}URL")
                        where url is not null
                        select new JsonObject
                        {
                            ["id"] = endpoint.Text("id"),
                            ["interface"] = kind,
                            ["region"] = endpoint.Text("region"),
                            ["url"] = url,
                        },
                    ]),
                }),
        ]);

    private static JsonNode? Copy(JsonElement? value) =>
        value is { } present ? JsonNode.Parse(present.GetRawText()) : null;
}
