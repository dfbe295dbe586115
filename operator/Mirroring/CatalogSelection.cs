using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Keystone.Catalog;

namespace Lintel.Operator.Mirroring;

internal static class CatalogSelection
{
    /// <summary>
    /// The part of a catalog that a mirror asks for. It is sorted, because Keystone's order may vary, and that must not
    /// cause a write.
    /// </summary>
    public static MirroredService[] Select(ServiceCatalog catalog, ServiceCatalogMirrorSpec spec, ServiceTypes types) =>
        [
            .. from service in catalog.Services
            let endpoints = EndpointsOf(service, spec)
            where endpoints.Length > 0
            orderby service.Type, service.Name, service.Id
            select new MirroredService
            {
                Id = service.Id,
                Type = service.Type,
                OfficialType = types.OfficialOf(service.Type),
                Name = service.Name,
                Endpoints = endpoints,
            },
        ];

    private static MirroredEndpoint[] EndpointsOf(CatalogService service, ServiceCatalogMirrorSpec spec) =>
        [
            .. from endpoint in service.Endpoints
            where spec.Region is null || endpoint.Region == spec.Region
            where spec.Interfaces.Count == 0 || spec.Interfaces.Any(wanted => wanted.Name == endpoint.Interface)
            orderby endpoint.Region, endpoint.Interface, endpoint.Id, endpoint.Url
            select new MirroredEndpoint
            {
                Id = endpoint.Id,
                Interface = endpoint.Interface,
                Region = endpoint.Region,
                Url = endpoint.Url,
            },
        ];
}
