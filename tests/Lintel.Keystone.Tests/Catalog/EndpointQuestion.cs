using System.Text.Json;
using CsCheck;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Catalog;

/// <summary>A catalog and a filter, in the form that the oracle reads.</summary>
internal sealed record EndpointQuestion(
    JsonElement Catalog,
    bool V2,
    string Type,
    string[] Interfaces,
    string? Region = null,
    string? Name = null,
    string? Id = null
)
{
    private static readonly string[] Kinds = ["public", "internal", "admin"];
    private static readonly Gen<string> Types = Gen.OneOf(
        "block-storage",
        "volumev3",
        "volumev2",
        "volume",
        "compute",
        "unheard-of"
    );

    public static Gen<EndpointQuestion> Any { get; } =
        from v2 in Gen.Bool
        from services in Service(v2).Array[0, 8]
        from type in Types
        from interfaces in Gen.OneOf(Kinds).Array[0, 3].Select(drawn => drawn.Distinct().ToArray())
        from region in Maybe("east", "west")
        from name in Maybe("one", "two")
        from id in Maybe("1", "2")
        select new EndpointQuestion(
            JsonSerializer.SerializeToElement(services),
            v2,
            type,
            interfaces,
            region,
            name,
            id
        );

    /// <summary>From endpoints written as TYPE/INTERFACE, which is also their URL.</summary>
    public static EndpointQuestion Of(string endpoints, string type, string interfaces = "public")
    {
        var urlsByType = endpoints.Split(' ').GroupBy(url => url.Split('/')[0]);
        var services = urlsByType.Select(urls => new { type = urls.Key, endpoints = urls.Select(EndpointAt) });
        return new(JsonSerializer.SerializeToElement(services), V2: false, type, interfaces.Split(','));

        static object EndpointAt(string url) =>
            new
            {
                @interface = url.Split('/')[1],
                region = "east",
                url,
            };
    }

    public ServiceCatalog Read()
    {
        object catalog = V2 ? V2Access.CatalogInV3(Catalog) : Catalog;
        return ServiceCatalog.Of(JsonSerializer.SerializeToElement(new { catalog }))!;
    }

    public string? Answer(string? version = null, bool strict = false)
    {
        var filter = new EndpointFilter(Type)
        {
            Interfaces = Interfaces,
            Region = Region,
            ServiceName = Name,
            ServiceId = Id,
            Version = version is null ? null : VersionRange.Parse(version),
            Strict = strict,
        };
        try
        {
            return filter.Select(Read(), ServiceTypes.BuiltIn).Url;
        }
        catch (EndpointNotFoundException)
        {
            return null;
        }
    }

    private static Gen<string?> Maybe(string one, string other) => Gen.OneOf<string?>((string?)null, null, one, other);

    private static Gen<object> Service(bool v2) =>
        from type in Types
        from name in Maybe("one", "two")
        from id in Maybe("1", "2")
        from endpoints in Endpoint(v2, type).Array[0, 4]
        select (object)
            new
            {
                type,
                name,
                id,
                endpoints,
            };

    private static Gen<Dictionary<string, string?>> Endpoint(bool v2, string type) =>
        from region in Maybe("east", "west")
        from regionField in Gen.OneOf("region", v2 ? "region" : "region_id")
        from kinds in Gen.Int[1, 7].Select(KindsInBitmask)
        from host in Gen.Guid
        select new Dictionary<string, string?>(UrlFields(v2, type, kinds, host)) { [regionField] = region };

    private static string[] KindsInBitmask(int bits) => [.. Kinds.Where((_, index) => (bits & (1 << index)) != 0)];

    // A v2.0 endpoint has a URL for each interface, and a v3 endpoint has one interface.
    private static Dictionary<string, string?> UrlFields(bool v2, string type, string[] kinds, Guid host)
    {
        string? UrlOf(string kind) => $"{type}/{kind}/{host}";

        return v2
            ? kinds.ToDictionary(kind => $"{kind}URL", UrlOf)
            : new() { ["interface"] = kinds[0], ["url"] = UrlOf(kinds[0]) };
    }
}
