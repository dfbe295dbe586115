using Lintel.Crds.Resources;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Authentication;

internal static class EndpointCheck
{
    /// <summary>Whether the token's own catalog holds the endpoint. An unscoped token has no catalog, and fails.</summary>
    public static bool Passes(EndpointEnforcementSpec wanted, Token token) => (token.Catalog?.Services ?? []).Any(service =>
        service.Endpoints.Any(endpoint => wanted.EndpointId is { } id
            ? endpoint.Id == id
            : service.Type == wanted.ServiceType
                && (wanted.Interface is null || endpoint.Interface == wanted.Interface.Name)
                && (wanted.Region is null || endpoint.Region == wanted.Region)));
}
