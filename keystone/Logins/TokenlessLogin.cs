using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>The connection's client certificate is the proof, and headers name the scope.</summary>
internal sealed class TokenlessLogin : ILogin
{
    private readonly LoginOptions options;
    private readonly IssuedToken none;

    public TokenlessLogin(LoginOptions options)
    {
        this.options = options;
        var scope = V3Names.Scope(options)
            ?? throw LoginOptions.Missing("project_id (or project_name, domain_id or domain_name)");
        if ((scope["project"] ?? scope["domain"]) is null)
        {
            throw new FormatException(
                "v3tokenlessauth is scoped to a project or a domain; remove trust_id and system_scope"
            );
        }

        none = new("", null) { Headers = [.. Headers("X", scope)] };
    }

    public LoginTraits Traits => LoginTraits.NoToken | LoginTraits.NoCatalog | LoginTraits.ClientCertificate;

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        // A certificate that maps to no user gets 404 at every path, which is a refusal of the login.
        var reply = options.Accepted(await keystone.GetAsync(keystone.V3, none.Headers, cancel), "Keystone");
        return reply.IsSuccess ? none : throw reply.Unexpected();
    }

    // The headers spell out the scope's JSON: project.domain.id is X-project-domain-id.
    private static IEnumerable<(string, string)> Headers(string name, JsonNode node) =>
        node switch
        {
            JsonObject fields => fields.SelectMany(field => Headers($"{name}-{field.Key}", field.Value!)),
            _ when !((string)node!).AsSpan().ContainsAnyExceptInRange(' ', '~') => [(name, (string)node!)],
            _ => throw new FormatException(
                $"{name[2..].Replace('-', '_')} goes into a header and must be printable ASCII; name the scope by its id"
            ),
        };
}
