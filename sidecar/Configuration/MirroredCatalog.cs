using System.Text.Json;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone.Catalog;

namespace Lintel.Sidecar.Configuration;

internal static class MirroredCatalog
{
    /// <summary>The catalog in the status of the mirror that an auth config names, without the id of the project that read it.</summary>
    /// <returns>Null while there is none.</returns>
    /// <exception cref="ManifestException">The status is not the operator's.</exception>
    public static ServiceCatalog? For(Resource<KeystoneAuthConfigSpec>? config, ResourceSet resources)
    {
        var mirror = resources
            .All<ServiceCatalogMirrorSpec>()
            .Select(resource => resource.Manifest)
            .FirstOrDefault(manifest =>
                manifest.Name == config?.Spec.Egress?.CatalogRef?.Name.Text
                && manifest.Namespace == config.Manifest.Namespace
            );
        try
        {
            if (
                mirror?.Json["status"]?.Deserialize(ResourceJson.Default.ServiceCatalogMirrorStatus)
                is not { Services.Count: > 0 } status
            )
            {
                return null;
            }

            return new([
                .. status.Services.Select(service => new CatalogService(
                    service.Id,
                    service.Type,
                    service.Name,
                    [
                        .. from endpoint in service.Endpoints
                        let template = ProjectUrl.ToTemplate(endpoint.Url, status.ProjectId)
                        where !ProjectUrl.IsBoundTo(template, status.ProjectId)
                        select new CatalogEndpoint(endpoint.Id, endpoint.Interface, endpoint.Region, template),
                    ]
                )),
            ]);
        }
        catch (JsonException)
        {
            throw new ManifestException(mirror!.Describe(new("status", "is not as the operator writes it; remove it")));
        }
    }
}
