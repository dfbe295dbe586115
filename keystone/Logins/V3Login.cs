using System.Net;
using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>A login that posts its proof and a scope to /v3/auth/tokens.</summary>
internal abstract class V3Login(LoginOptions options) : ILogin
{
    private readonly JsonNode? scope = V3Names.Scope(options);

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var (method, proof) = Prove();
        var auth = new JsonObject { ["identity"] = new JsonObject { ["methods"] = new JsonArray(method), [method] = proof } };
        if (scope is not null)
            auth["scope"] = scope.DeepClone();

        var reply = await keystone.PostAsync($"{keystone.V3}/auth/tokens", new JsonObject { ["auth"] = auth }, cancel);
        if (reply.Status == HttpStatusCode.Unauthorized)
        {
            throw new KeystoneException(
                KeystoneFailure.CredentialsRefused, $"Keystone refuses the login: check the user, its secret and its scope{options.Hint}");
        }

        return new IssuedToken(reply.Header("X-Subject-Token") ?? throw reply.Unexpected(), reply.Read(Token.FromReply));
    }

    protected abstract (string Method, JsonObject Proof) Prove();
}
