using System.Text.Json;

namespace Lintel.Keystone.Catalog;

public sealed record CatalogEndpoint(string? Id, string Interface, string? Region, string Url);

public sealed record CatalogService(string? Id, string Type, string? Name, IReadOnlyList<CatalogEndpoint> Endpoints);

/// <summary>The services that one token may use.</summary>
public sealed record ServiceCatalog(IReadOnlyList<CatalogService> Services)
{
    /// <summary>Reads the catalog of a v3 token; an unscoped token has none.</summary>
    public static ServiceCatalog? Of(JsonElement token) =>
        token.Field("catalog") is null ? null : new(token.List("catalog", ReadService));

    private static CatalogService ReadService(JsonElement service) =>
        new(
            service.Text("id"),
            service.Text("type") ?? "",
            service.Text("name"),
            service.List("endpoints", ReadEndpoint)
        );

    private static CatalogEndpoint ReadEndpoint(JsonElement endpoint) =>
        new(
            endpoint.Text("id"),
            endpoint.RequiredText("interface"),
            endpoint.Text("region_id") ?? endpoint.Text("region"),
            endpoint.Text("url") ?? ""
        );
}
