using System.Text.RegularExpressions;
using Lintel.Keystone.Discovery;

namespace Lintel.Keystone.Catalog;

/// <summary>No endpoint or version is the one that was asked for. The message says what there is.</summary>
public sealed class EndpointNotFoundException(string message) : Exception(message);

/// <summary>Chooses an endpoint as keystoneauth does and, where that finds none, by the API-SIG's further rules for aliases.</summary>
public sealed partial record EndpointFilter(string ServiceType)
{
    /// <summary>Best first; none stands for any.</summary>
    public IReadOnlyList<string> Interfaces { get; init; } = ["public"];

    public string? Region { get; init; }

    public string? ServiceName { get; init; }

    public string? ServiceId { get; init; }

    public VersionRange? Version { get; init; }

    /// <summary>Used in the catalog's place.</summary>
    public string? EndpointOverride { get; init; }

    /// <summary>Refuses to take the first of several, or a service that lacks the name or id asked for.</summary>
    public bool Strict { get; init; }

    /// <exception cref="EndpointNotFoundException">None matches or, when strict, several do.</exception>
    public CatalogEndpoint Select(ServiceCatalog catalog, ServiceTypes types)
    {
        if (EndpointOverride is not null)
        {
            return new(null, Interfaces is [var first, ..] ? first : "public", Region, EndpointOverride);
        }

        if (!SuitsVersion(ServiceType))
        {
            throw new EndpointNotFoundException($"the service type {ServiceType} names another version than {Version}");
        }

        return TypesToTry(types).Select(type => BestOf(catalog, type)).FirstOrDefault(found => found.Count > 0) switch
        {
            null => throw new EndpointNotFoundException(
                $"the catalog has no {this}; it holds {Describe(catalog, types)}"
            ),
            [_, _, ..] several when Strict => throw new EndpointNotFoundException(
                $"the catalog has more than one {this}: {string.Join(", ", several.Select(PlaceOf))}; name a region or a service"
            ),
            var found => found[0],
        };
    }

    public override string ToString() =>
        $"{string.Join(" or ", Interfaces)} endpoint for {ServiceType}".TrimStart()
        + (ServiceName is null ? "" : $" named {ServiceName}")
        + (ServiceId is null ? "" : $" with id {ServiceId}")
        + (Region is null ? "" : $" in {Region}");

    private static string PlaceOf(CatalogEndpoint endpoint) => $"{endpoint.Region ?? "no region"}/{endpoint.Interface}";

    private static int? VersionIn(string type) =>
        VersionSuffix().Match(type) is { Success: true } match ? int.Parse(match.ValueSpan[1..], null) : null;

    // The endpoints of the service that was meant or, where that is not there at all, the other types.
    private string Describe(ServiceCatalog catalog, ServiceTypes types)
    {
        var meant = catalog
            .Services.Where(service =>
                service.Endpoints.Count > 0 && types.OfficialOf(service.Type) == types.OfficialOf(ServiceType)
            )
            .ToList();
        var held =
            meant.Count > 0
                ? meant.Select(service =>
                    $"{service.Type} named {service.Name} at {string.Join(", ", service.Endpoints.Select(PlaceOf).Distinct())}"
                )
                : catalog
                    .Services.Where(service => service.Endpoints.Count > 0)
                    .Select(service => service.Type)
                    .Distinct()
                    .Order(StringComparer.Ordinal);
        return string.Join("; ", held.DefaultIfEmpty("nothing"));
    }

    private bool SuitsVersion(string type) =>
        Version is null || VersionIn(type) is not { } major || Version.AllowsMajor(major);

    private IEnumerable<string> TypesToTry(ServiceTypes types)
    {
        var official = types.OfficialOf(ServiceType);
        var aliases = types.AliasesOf(official).Where(SuitsVersion);
        // One alias stands in for another only by its version: `volume` could mean any.
        return official == ServiceType
            ? [official, .. aliases]
            : [ServiceType, .. aliases.Where(alias => Version is not null && VersionIn(alias) is not null), official];
    }

    private List<CatalogEndpoint> BestOf(ServiceCatalog catalog, string type)
    {
        var endpoints = catalog
            .Services.Where(service =>
                service.Type == type && Fits(ServiceName, service.Name) && Fits(ServiceId, service.Id)
            )
            .SelectMany(service => service.Endpoints)
            .Where(endpoint => endpoint.Url != "" && (Region is null || endpoint.Region == Region))
            .ToList();
        return Interfaces.Count == 0
            ? endpoints
            : Interfaces
                .Select(wanted => endpoints.FindAll(endpoint => endpoint.Interface == wanted))
                .FirstOrDefault(found => found.Count > 0)
                ?? [];
    }

    // Older catalogs have no names or ids.
    private bool Fits(string? wanted, string? actual) =>
        wanted is null || wanted == actual || (!Strict && string.IsNullOrEmpty(actual));

    [GeneratedRegex(@"v[0-9]{1,4}\z")]
    private static partial Regex VersionSuffix();
}
