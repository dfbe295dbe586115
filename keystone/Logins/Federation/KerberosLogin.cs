using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>
/// Keystone's web server checks a Kerberos ticket, whose principal names one of Keystone's own users.
/// </summary>
internal sealed class KerberosLogin(LoginOptions options) : ILogin
{
    private readonly KerberosExchange kerberos = new(options);
    private readonly JsonNode? scope = V3Names.Scope(options);

    public LoginTraits Traits => LoginTraits.Ambient;

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var identity = new JsonObject
        {
            ["methods"] = new JsonArray((JsonNode)"kerberos"),
            ["kerberos"] = new JsonObject(),
        };
        var auth = new JsonObject { ["identity"] = identity };
        if (scope is not null)
        {
            auth["scope"] = scope.DeepClone();
        }

        var url = $"{keystone.V3}/auth/tokens";
        var body = new JsonObject { ["auth"] = auth };
        var response = await kerberos.SendAsync(
            keystone,
            headers => keystone.PostAsync(url, headers, body, cancel),
            cancel
        );
        return V3Login.Read(response, options);
    }
}
