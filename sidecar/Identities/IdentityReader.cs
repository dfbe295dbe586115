using Lintel.Crds.Resources;
using Lintel.Keystone.Policy;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Identities;

/// <summary>Makes each check that depends on the token alone, once per token.</summary>
internal sealed class IdentityReader(KeystoneAuthConfigSpec spec, IReadOnlyList<string> credentialPaths)
{
    private readonly EndpointCheck? endpoint = spec.EndpointEnforcement is { } wanted
        ? new(wanted, spec.Authorization)
        : null;

    public bool NeedsCatalog { get; } =
        spec.IncludeServiceCatalog
        || spec.EndpointEnforcement is not null
        || credentialPaths.Any(path => path.StartsWith("token.catalog", StringComparison.Ordinal));

    /// <summary>All that an identity depends on besides its token. Identities that were read under other settings must not be used.</summary>
    public string Settings =>
        string.Join(
            '\0',
            [
                endpoint?.Settings,
                $"{spec.IncludeServiceCatalog} {spec.EnforceTokenBind}",
                spec.ServiceType,
                .. credentialPaths,
            ]
        );

    public Identity Read(Token token) =>
        new(token)
        {
            Headers = IdentityHeaders.ForUser(token, spec.IncludeServiceCatalog),
            PassesEndpoint = endpoint?.Passes(token) != false,
            PassesBind = PassesBind(token.BindKinds),
            AccessRules = token.AccessRules?.Where(rule => rule.Service == spec.ServiceType).ToArray(),
            IsRestrictedToOtherServices =
                token.AccessRules is not null
                && token.Catalog?.Services.Any(service => service.Type == spec.ServiceType) != true,
            Credentials =
                credentialPaths.Count > 0 && Credentials.Of(token) is var credentials
                    ? [.. credentialPaths.Select(path => CredentialPath.Find(credentials, path))]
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
