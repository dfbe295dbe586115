using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.Proofs;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Posts proofs and a scope to /v3/auth/tokens.</summary>
internal sealed class V3Login(LoginOptions options, params IProof[] proofs) : ILogin
{
    // The scope's options are read even where the proof brings its own, since openrc files tend to hold them.
    public JsonNode? Scope { get; init; } =
        V3Names.Scope(options) is var named && proofs.Any(proof => proof.BringsScope) ? null : named;

    public LoginTraits Traits => proofs.Aggregate(LoginTraits.None, (traits, proof) => traits | proof.Traits);

    public static IssuedToken Read(KeystoneReply reply, LoginOptions options)
    {
        if (reply.Header("Openstack-Auth-Receipt") is not null)
        {
            throw options.Refusal(
                "Keystone",
                "a demand for more factors, which v3multifactor's auth_methods must list"
            );
        }

        var secret = options.Accepted(reply, "Keystone").Header("X-Subject-Token") ?? throw reply.Unexpected();
        return reply.Read(body => new IssuedToken(secret, Token.FromReply(body)));
    }

    public static JsonObject Request(IProof[] proofs, JsonNode? scope, DateTimeOffset now)
    {
        var identity = new JsonObject
        {
            ["methods"] = new JsonArray([.. proofs.Select(proof => (JsonNode)proof.Method)]),
        };
        foreach (var proof in proofs)
        {
            identity[proof.Method] = proof.Body(now);
        }

        var auth = new JsonObject { ["identity"] = identity };
        if (scope is not null)
        {
            auth["scope"] = scope.DeepClone();
        }

        return new() { ["auth"] = auth };
    }

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var url = $"{keystone.V3}/auth/tokens";
        var now = keystone.Clock.GetUtcNow();
        var reply = await keystone.PostAsync(
            url,
            [.. proofs.SelectMany(proof => proof.Headers(url, now))],
            Request(proofs, Scope, now),
            cancel
        );
        // A refused login rests for long, which a firewall's page must not bring on.
        var isFromElsewhere = (int)reply.Status is 400 or 403 && KeystoneError.In(reply) is null;
        return isFromElsewhere ? throw reply.NotKeystones() : Read(reply, options);
    }
}
