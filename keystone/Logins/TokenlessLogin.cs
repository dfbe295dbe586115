using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Authenticates each call with the connection's client certificate. Headers name the scope.</summary>
internal sealed class TokenlessLogin : ILogin
{
    private readonly LoginOptions options;
    private readonly IssuedToken scopeOnly;

    public TokenlessLogin(LoginOptions options)
    {
        this.options = options;
        var scope = V3Names.Scope(options)
            ?? throw LoginOptions.Missing("project_id (or project_name, domain_id or domain_name)");
        if (scope["project"] is null && scope["domain"] is null)
        {
            throw new FormatException(
                "v3tokenlessauth is scoped to a project or a domain; remove trust_id and system_scope"
            );
        }

        scopeOnly = new("", null) { Headers = [.. ScopeHeaders("X", scope)] };
    }

    public LoginTraits Traits => LoginTraits.NoToken | LoginTraits.NoCatalog | LoginTraits.ClientCertificate;

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        // A certificate that maps to no user gets 404 at every path, which is a refusal of the login.
        var response = await keystone.GetAsync(keystone.V3, scopeOnly.Headers, cancel);
        if (!options.Accepted(response, "Keystone").IsSuccess)
        {
            throw response.Unexpected();
        }

        return scopeOnly;
    }

    // The header names follow the scope's JSON: project.domain.id is X-project-domain-id.
    private static IEnumerable<(string, string)> ScopeHeaders(string name, JsonNode node)
    {
        if (node is JsonObject fields)
        {
            return fields.SelectMany(field => ScopeHeaders($"{name}-{field.Key}", field.Value!));
        }

        var value = (string)node!;
        if (value.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            var option = name["X-".Length..].Replace('-', '_');
            throw new FormatException(
                $"{option} goes into a header and must be printable ASCII; name the scope by its id"
            );
        }

        return [(name, value)];
    }
}
