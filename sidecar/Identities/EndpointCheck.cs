using System.Text.Json;
using Lintel.Crds.Resources;
using Lintel.Keystone.Policy;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Identities;

/// <summary>Whether a token may use this endpoint, by its own catalog. An unscoped token has none.</summary>
internal sealed class EndpointCheck(EndpointEnforcementSpec wanted, AuthorizationSpec authorization)
{
    private readonly Rule? rule = wanted.Rule is null ? null : new RuleBook(authorization.Rules).Named(wanted.Rule);

    /// <summary>All that its verdicts depend on.</summary>
    public string Settings =>
        string.Join(
            '\0',
            [
                wanted.EndpointId,
                wanted.ServiceType,
                wanted.Interface?.Name,
                wanted.Region,
                wanted.Rule,
                .. rule is null ? [] : authorization.Rules.Select(named => $"{named.Key}\0{named.Value}"),
            ]
        );

    public bool Passes(Token token)
    {
        if (rule is not null)
        {
            var facts = new Facts([.. token.Roles], Credentials.Of(token), wanted);
            return rule.Allows(ref facts);
        }

        return (token.Catalog?.Services ?? []).Any(service =>
            service.Endpoints.Any(endpoint =>
                wanted.EndpointId is { } id
                    ? endpoint.Id == id
                    : service.Type == wanted.ServiceType
                        && (wanted.Interface is null || endpoint.Interface == wanted.Interface.Name)
                        && (wanted.Region is null || endpoint.Region == wanted.Region)
            )
        );
    }

    private readonly struct Facts(string[] roles, JsonElement credentials, EndpointEnforcementSpec wanted)
        : IPolicyFacts
    {
        public ReadOnlySpan<string> Roles => roles;

        public ReadOnlySpan<string?> Credential(string path) => CredentialPath.Find(credentials, path);

        public bool TryGetTarget(string key, out ReadOnlySpan<char> value) =>
            !(value = wanted.TargetValue(key)).IsEmpty;
    }
}
