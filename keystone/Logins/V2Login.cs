using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Posts to /v2.0/tokens, for a Keystone from before 2018.</summary>
internal sealed class V2Login : ILogin
{
    private readonly LoginOptions options;
    private readonly JsonObject auth;
    private readonly (string, string)[] headers;

    private V2Login(LoginOptions options, JsonObject auth, params (string, string)[] headers)
    {
        this.options = options;
        this.auth = auth;
        this.headers = headers;
        var id = options.Optional("project_id");
        var name = options.Optional("project_name");
        if (id is not null)
        {
            auth["tenantId"] = id;
        }
        else if (name is not null)
        {
            auth["tenantName"] = name;
        }

        if (options.Optional("trust_id") is { } trust)
        {
            auth["trust_id"] = trust;
        }
    }

    public LoginTraits Traits => LoginTraits.None;

    public static V2Login WithPassword(LoginOptions options)
    {
        var name = options.Optional("username");
        var id = options.Optional("user_id");
        if (name is null && id is null)
        {
            throw LoginOptions.Missing("username (or user_id)");
        }

        var user = name is null ? new JsonObject { ["userId"] = id } : new JsonObject { ["username"] = name };
        user["password"] = options.Secret("password");
        return new(options, new() { ["passwordCredentials"] = user });
    }

    public static V2Login WithToken(LoginOptions options)
    {
        var token = new IssuedToken(options.Required("token"), null);
        return new(options, new() { ["token"] = new JsonObject { ["id"] = token.Secret } }, token.Headers);
    }

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var request = new JsonObject { ["auth"] = auth.DeepClone() };
        var response = await keystone.PostAsync($"{keystone.V2}/tokens", headers, request, cancel);
        return options.Accepted(response, "Keystone").Read(body => V2Access.Read(body, keystone.Clock));
    }
}
