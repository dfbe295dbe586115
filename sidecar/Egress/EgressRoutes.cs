using Lintel.Crds.Resources;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Egress;

/// <summary>Finds the endpoint for a call.</summary>
/// <param name="mirrored">The mirror's catalog, with no project's id in it; null to use the token's.</param>
internal sealed class EgressRoutes(EgressSpec spec, ServiceCatalog? mirrored, EgressLink link)
{
    /// <summary>The item of `services` that a type stands for; null when the app may not call it.</summary>
    public async Task<string?> ListedAsync(string type)
    {
        var types = await link.Types.GetAsync();
        return spec.Services.Contains(type)
            ? type
            : spec.Services.FirstOrDefault(listed => types.OfficialOf(listed) == types.OfficialOf(type));
    }

    public string DescribeListed() => string.Join(", ", spec.Services);

    /// <returns>A URL template.</returns>
    /// <exception cref="EndpointNotFoundException">No endpoint or version will do.</exception>
    public async Task<string> FindAsync(EgressCall call, string listed, IssuedToken own)
    {
        var options = spec.ServiceOptions.GetValueOrDefault(listed) ?? new();
        var filter = new EndpointFilter(call.ServiceType)
        {
            Interfaces = call.Interfaces ?? [.. spec.Interfaces.Select(kind => kind.Name)],
            Region = call.Region ?? spec.Region,
            ServiceName = options.ServiceName,
            ServiceId = options.ServiceId,
            Version = call.Version ?? options.Version?.Range,
            EndpointOverride = options.EndpointOverride?.ToString(),
            Strict = spec.Strict,
        };
        var endpoint = filter.Select(mirrored ?? own.Token?.Catalog ?? new([]), await link.Types.GetAsync());
        // An override is meant as written, whoever calls.
        var template = filter.EndpointOverride ?? ProjectUrl.ToTemplate(endpoint.Url, own.Token?.Project?.Id);
        if (
            call.UserToken is not null
            && filter.EndpointOverride is null
            && ProjectUrl.IsBoundTo(template, own.Token?.Project?.Id)
        )
        {
            throw new EndpointNotFoundException(
                "the endpoint's URL names egress's own project where a user's cannot take its place"
            );
        }

        return await link.Discovery.ChooseAsync(
            template,
            new VersionWish(filter.Version, [.. spec.AllowVersions], call.Microversion)
        );
    }
}
