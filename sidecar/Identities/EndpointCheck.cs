using System.Text.Json;
using Lintel.Crds.Resources;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Policy;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Identities;

/// <summary>
/// endpointEnforcement: whether a token may use this endpoint, by a rule or by the token's own catalog. An unscoped
/// token has no catalog.
/// </summary>
internal sealed class EndpointCheck(EndpointEnforcementSpec spec, AuthorizationSpec authorization)
{
    private readonly Rule? rule = spec.Rule is null ? null : new RuleBook(authorization.Rules).Named(spec.Rule);

    /// <summary>All that its verdicts depend on.</summary>
    public string Settings
    {
        get
        {
            List<string?> settings = [spec.EndpointId, spec.ServiceType, spec.Interface?.Name, spec.Region, spec.Rule];
            if (rule is not null)
            {
                // The rule may refer to any of the others.
                settings.AddRange(authorization.Rules.Select(named => $"{named.Key}\0{named.Value}"));
            }

            return string.Join('\0', settings);
        }
    }

    public bool Passes(Token token)
    {
        if (rule is not null)
        {
            var facts = new Facts([.. token.Roles], Credentials.Of(token), spec);
            return rule.Allows(ref facts);
        }

        var services = token.Catalog?.Services ?? [];
        return services.Any(service => service.Endpoints.Any(endpoint => IsThisEndpoint(service, endpoint)));
    }

    private bool IsThisEndpoint(CatalogService service, CatalogEndpoint endpoint)
    {
        if (spec.EndpointId is not null)
        {
            return endpoint.Id == spec.EndpointId;
        }

        var interfaceMatches = spec.Interface is null || endpoint.Interface == spec.Interface.Name;
        var regionMatches = spec.Region is null || endpoint.Region == spec.Region;
        return service.Type == spec.ServiceType && interfaceMatches && regionMatches;
    }

    private readonly struct Facts(string[] roles, JsonElement credentials, EndpointEnforcementSpec spec) : IPolicyFacts
    {
        public ReadOnlySpan<string> Roles => roles;

        public ReadOnlySpan<string?> Credential(string path) => CredentialPath.Find(credentials, path);

        public bool TryGetTarget(string key, out ReadOnlySpan<char> value)
        {
            value = spec.TargetValue(key);
            return !value.IsEmpty;
        }
    }
}
