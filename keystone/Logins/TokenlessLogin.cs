using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>The connection's client certificate is the proof, and headers name the scope.</summary>
internal sealed class TokenlessLogin : ILogin
{
    private static readonly (string Option, string Header)[] Scopes =
    [
        ("project_id", "X-Project-Id"), ("project_name", "X-Project-Name"), ("project_domain_id", "X-Project-Domain-Id"),
        ("project_domain_name", "X-Project-Domain-Name"), ("domain_id", "X-Domain-Id"), ("domain_name", "X-Domain-Name"),
    ];

    private readonly IssuedToken none;

    public TokenlessLogin(LoginOptions options)
    {
        (string, string)[] headers = [.. from scope in Scopes let value = options.Optional(scope.Option) where value is not null select (scope.Header, value)];
        none = new("", null) { Headers = headers.Length > 0 ? headers : throw LoginOptions.Missing("project_id (or another scope)") };
    }

    public LoginTraits Traits => LoginTraits.NoToken | LoginTraits.NoCatalog;

    public Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel) => Task.FromResult(none);
}
