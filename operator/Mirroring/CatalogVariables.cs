using Lintel.Crds.Resources;
using Lintel.Crds.Status;

namespace Lintel.Operator.Mirroring;

internal static class CatalogVariables
{
    private const int MaxKeyLength = 253;

    /// <summary>A copy as environment variables. Where two endpoints come to one name, the better or else the first has it.</summary>
    public static Dictionary<string, string> Of(ServiceCatalogMirrorStatus copy, ServiceCatalogMirrorSpec spec)
    {
        List<string> interfaces = [.. spec.Interfaces.Select(wanted => wanted.Name), "public", "internal", "admin"];
        var variables = new Dictionary<string, string> { [NameOf("stale")] = copy.Stale == true ? "true" : "false" };
        if (copy.ProjectId is { } project)
        {
            variables[NameOf("project", "id")] = project;
        }

        // A service that has the official type comes before its aliases, and of those volumev3 before volumev2.
        var ranked =
            from service in copy.Services
            from endpoint in service.Endpoints
            orderby service.Type != service.OfficialType, service.Type descending, interfaces.IndexOf(
                endpoint.Interface
            )
            from type in new[] { service.Type, service.OfficialType ?? service.Type }
            from name in new[] { NameOf(type, "url"), NameOf(type, endpoint.Region, endpoint.Interface, "url") }
            where name.Length <= MaxKeyLength
            select (name, endpoint.Url);
        foreach (var (name, url) in ranked)
        {
            variables.TryAdd(name, url);
        }

        return variables;
    }

    // Not OS_: a service of the type "auth" would set OS_AUTH_URL, to which clients send their password.
    private static string NameOf(params string?[] parts) =>
        "CATALOG_"
        + string.Concat(
            string.Join('_', parts.OfType<string>())
                .Select(letter => char.IsAsciiLetterOrDigit(letter) ? char.ToUpperInvariant(letter) : '_')
        );
}
