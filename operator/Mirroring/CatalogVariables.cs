using Lintel.Crds.Resources;
using Lintel.Crds.Status;

namespace Lintel.Operator.Mirroring;

internal static class CatalogVariables
{
    private const int MaxKeyLength = 253;

    /// <summary>
    /// A mirrored catalog as environment variables. If two endpoints map to one name, the better ranked one gets it.
    /// </summary>
    public static Dictionary<string, string> Of(ServiceCatalogMirrorStatus copy, ServiceCatalogMirrorSpec spec)
    {
        var variables = new Dictionary<string, string> { [NameOf("stale")] = copy.Stale == true ? "true" : "false" };
        if (copy.ProjectId is { } project)
        {
            variables[NameOf("project", "id")] = project;
        }

        foreach (var (service, endpoint) in RankedEndpoints(copy, spec))
        {
            string[] types = [service.Type, service.OfficialType ?? service.Type];
            foreach (var type in types)
            {
                AddIfFree(NameOf(type, "url"), endpoint.Url);
                AddIfFree(NameOf(type, endpoint.Region, endpoint.Interface, "url"), endpoint.Url);
            }
        }

        return variables;

        void AddIfFree(string name, string url)
        {
            if (name.Length <= MaxKeyLength)
            {
                variables.TryAdd(name, url);
            }
        }
    }

    // Best first: the official type before its aliases, volumev3 before volumev2, then the spec's order of interfaces.
    private static IEnumerable<(MirroredService Service, MirroredEndpoint Endpoint)> RankedEndpoints(
        ServiceCatalogMirrorStatus copy,
        ServiceCatalogMirrorSpec spec
    )
    {
        List<string> interfaces = [.. spec.Interfaces.Select(wanted => wanted.Name), "public", "internal", "admin"];
        return from service in copy.Services
            from endpoint in service.Endpoints
            let isAlias = service.Type != service.OfficialType
            let interfaceRank = interfaces.IndexOf(endpoint.Interface)
            orderby isAlias, service.Type descending, interfaceRank
            select (service, endpoint);
    }

    // The prefix is not OS_: a service of the type "auth" would set OS_AUTH_URL, to which clients send their password.
    private static string NameOf(params string?[] parts)
    {
        var name = string.Join('_', parts.OfType<string>());
        var letters = name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? char.ToUpperInvariant(letter) : '_');
        return $"CATALOG_{string.Concat(letters)}";
    }
}
