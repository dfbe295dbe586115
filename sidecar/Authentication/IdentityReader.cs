using Lintel.Crds.Resources;
using Lintel.Keystone.Policy;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Authorization;

namespace Lintel.Sidecar.Authentication;

/// <summary>Makes each check that depends on the token alone, once per token.</summary>
internal sealed class IdentityReader(KeystoneAuthConfigSpec spec, RouteRules routes)
{
    private readonly EndpointCheck? endpoint = spec.EndpointEnforcement is { } wanted
        ? new(wanted, spec.Authorization)
        : null;

    public bool NeedsCatalog { get; } =
        spec.IncludeServiceCatalog
        || spec.EndpointEnforcement is not null
        || routes.CredentialPaths.Any(path => path.StartsWith("token.catalog", StringComparison.Ordinal));

    /// <summary>All that an identity depends on besides its token. Identities that were read under other settings must not be used.</summary>
    public string Settings =>
        string.Join(
            '\0',
            [
                endpoint?.Settings,
                $"{spec.IncludeServiceCatalog} {spec.EnforceTokenBind}",
                spec.ServiceType,
                .. routes.CredentialPaths,
            ]
        );

    public Identity Read(Token token) =>
        new(token)
        {
            Headers = IdentityHeaders.ForUser(token, spec.IncludeServiceCatalog),
            PassesEndpoint = endpoint?.Passes(token) != false,
            PassesBind = PassesBind(token.BindKinds),
            AccessRules = token.AccessRules?.Where(rule => rule.Service == spec.ServiceType).ToArray(),
            IsShutOut =
                token.AccessRules is not null
                && token.Catalog?.Services.Any(service => service.Type == spec.ServiceType) != true,
            Credentials =
                routes.CredentialPaths.Count > 0 && Credentials.Of(token) is var credentials
                    ? [.. routes.CredentialPaths.Select(path => CredentialPath.Find(credentials, path))]
                    : [],
        };

    // Nothing in front of the sidecar can vouch for a Kerberos principal, and it asks for no client certificate, so no bind is ever verified.
    private bool PassesBind(IReadOnlyList<string> kinds) =>
        spec.EnforceTokenBind switch
        {
            TokenBindMode.Disabled => true,
            TokenBindMode.Permissive => !kinds.Contains("kerberos"),
            TokenBindMode.Strict => kinds.Count == 0,
            _ => false,
        };
}
