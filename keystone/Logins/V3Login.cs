using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.AuthMethods;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Posts auth methods and a scope to /v3/auth/tokens.</summary>
internal sealed class V3Login(LoginOptions options, params IAuthMethod[] methods) : ILogin
{
    public JsonNode? Scope { get; init; } = ReadScope(options, methods);

    public LoginTraits Traits => methods.Aggregate(LoginTraits.None, (traits, method) => traits | method.Traits);

    public static IssuedToken Read(KeystoneReply response, LoginOptions options)
    {
        if (response.Header("Openstack-Auth-Receipt") is not null)
        {
            throw options.Refusal(
                "Keystone",
                "a demand for more factors, which v3multifactor's auth_methods must list"
            );
        }

        options.Accepted(response, "Keystone");
        var secret = response.Header("X-Subject-Token") ?? throw response.Unexpected();
        return response.Read(body => new IssuedToken(secret, Token.FromReply(body)));
    }

    public static JsonObject Request(IAuthMethod[] methods, JsonNode? scope, DateTimeOffset now)
    {
        var identity = new JsonObject
        {
            ["methods"] = new JsonArray([.. methods.Select(method => (JsonNode)method.Name)]),
        };
        foreach (var method in methods)
        {
            identity[method.Name] = method.Body(now);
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
        var headers = methods.SelectMany(method => method.Headers(url, now)).ToArray();
        var response = await keystone.PostAsync(url, headers, Request(methods, Scope, now), cancel);

        // A refused login starts a long backoff, which a firewall's error page must not trigger.
        if ((int)response.Status is 400 or 403 && KeystoneError.From(response) is null)
        {
            throw response.NotFromKeystone();
        }

        return Read(response, options);
    }

    private static JsonObject? ReadScope(LoginOptions options, IAuthMethod[] methods)
    {
        // The scope options are read even if a method has its own scope, because openrc files often have them.
        var scope = V3Names.Scope(options);
        return methods.Any(method => method.HasOwnScope) ? null : scope;
    }
}
