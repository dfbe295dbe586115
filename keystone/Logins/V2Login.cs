using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Posts to /v2.0/tokens, for a Keystone from before 2018.</summary>
internal sealed class V2Login : ILogin
{
    private readonly LoginOptions options;
    private readonly JsonObject auth;

    private V2Login(LoginOptions options, JsonObject auth)
    {
        (this.options, this.auth) = (options, auth);
        var (id, name) = (options.Optional("project_id"), options.Optional("project_name"));
        if ((id ?? name) is { } tenant)
            auth[id is null ? "tenantName" : "tenantId"] = tenant;
        if (options.Optional("trust_id") is { } trust)
            auth["trust_id"] = trust;
    }

    public LoginTraits Traits => LoginTraits.None;

    public static V2Login WithPassword(LoginOptions options)
    {
        var (name, id) = (options.Optional("username"), options.Optional("user_id"));
        var user = new JsonObject { [name is null ? "userId" : "username"] = name ?? id ?? throw LoginOptions.Missing("username (or user_id)") };
        user["password"] = options.Secret("password");
        return new(options, new() { ["passwordCredentials"] = user });
    }

    public static V2Login WithToken(LoginOptions options) => new(options, new() { ["token"] = new JsonObject { ["id"] = options.Required("token") } });

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var reply = await keystone.PostAsync($"{keystone.V2}/tokens", [], new JsonObject { ["auth"] = auth.DeepClone() }, cancel);
        return options.Accepted(reply, "Keystone").Read(body => V2Access.Read(body, keystone.Clock));
    }
}
