using System.Text.Json;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Keystone.Catalog;

namespace Lintel.Sidecar.Configuration;

internal static class MirroredCatalog
{
    /// <summary>
    /// The catalog in the status of the mirror that an auth config names, without the id of the project that read it.
    /// </summary>
    /// <returns>Null while there is none.</returns>
    /// <exception cref="ManifestException">The status is not the operator's.</exception>
    public static ServiceCatalog? For(Resource<KeystoneAuthConfigSpec>? config, ResourceSet resources)
    {
        if (config?.Spec.Egress?.CatalogRef is not { } reference)
        {
            return null;
        }

        var mirror = resources
            .All<ServiceCatalogMirrorSpec>()
            .Select(resource => resource.Manifest)
            .FirstOrDefault(manifest =>
                manifest.Name == reference.Name.Text && manifest.Namespace == config.Manifest.Namespace
            );
        if (mirror is null || StatusOf(mirror) is not { Services.Count: > 0 } status)
        {
            return null;
        }

        return new([.. status.Services.Select(service => ForAnyProject(service, status.ProjectId))]);
    }

    private static ServiceCatalogMirrorStatus? StatusOf(Manifest mirror)
    {
        try
        {
            return mirror.Json["status"]?.Deserialize(ResourceJson.Default.ServiceCatalogMirrorStatus);
        }
        catch (JsonException)
        {
            throw new ManifestException(mirror.Describe(new("status", "is not as the operator writes it; remove it")));
        }
    }

    /// <summary>
    /// The service with templates for URLs. An endpoint that would still name the operator's project is left out.
    /// </summary>
    private static CatalogService ForAnyProject(MirroredService service, string? operatorsProject)
    {
        var endpoints =
            from endpoint in service.Endpoints
            let template = ProjectUrl.ToTemplate(endpoint.Url, operatorsProject)
            where !ProjectUrl.IsBoundTo(template, operatorsProject)
            select new CatalogEndpoint(endpoint.Id, endpoint.Interface, endpoint.Region, template);
        return new(service.Id, service.Type, service.Name, [.. endpoints]);
    }
}
