using System.Collections.Concurrent;
using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Parity;

/// <summary>
/// Real tokens by name, each issued once. A name is a user of the lab's Keystone, or one of the kinds in
/// <see cref="CreateAsync"/>. A suffix, as in "amy#cached", gives a separate token of the same kind.
/// </summary>
internal sealed class NamedTokens(LabKeystone keystone, LabScript lab)
{
    private static readonly string[] AccessRules =
    [
        "compute GET /v2.1/servers",
        "compute POST /v2.1/servers/*/action",
        "compute GET /flavors/{id}",
        "compute GET /files/**",
        "volumev3 GET /volumes",
        "compute GET /quoted/a%20%C3%A9",
        "compute GET /plain/a\u00E9",
        "compute GET /safe/a:b@c",
    ];

    private readonly ConcurrentDictionary<string, Task<string>> cache = new();

    /// <summary>Replaces the {name} in a header line, if it has one, with that token.</summary>
    public async Task<string> SubstituteAsync(string header)
    {
        if (header.Split('{', '}') is not [var before, var name, var after])
        {
            return header;
        }

        return before + await GetAsync(name) + after;
    }

    public Task<string> GetAsync(string name) => cache.GetOrAdd(name, _ => CreateAsync(name.Split('#')[0]));

    private async Task<string> CreateAsync(string kind) =>
        kind switch
        {
            "domain" => await DomainScopedAsync(),
            "system" => await keystone.TokenAsync("admin", new { system = new { all = true } }),
            "trust" => await TrustScopedAsync(impersonation: false),
            "impersonating" => await TrustScopedAsync(impersonation: true),
            "rescoped" => await RescopedAsync(),
            "credential" => await ApplicationCredentialAsync("member", accessRules: []),
            "restricted" => await ApplicationCredentialAsync("member", AccessRules),
            "restricted-service" => await ApplicationCredentialAsync("service", AccessRules),
            "comma-role" => await WithCommaInRoleAsync(),
            "revoked" => await RevokedAsync(),
            "altered" => (await GetAsync("alice"))[..^9] + "AAAAAAAAA",
            "huge" => new string('a', 9000),
            // Not a token, but a URL. It is here so that the server is started only once.
            "second-keystone" => await StartSecondKeystoneAsync(),
            "expired" => await ExpiredAsync("alice"),
            "expired-service" => await ExpiredAsync("svc"),
            _ => await keystone.TokenAsync(kind),
        };

    private Task<LabUser> CreateUserAsync(string role) => LabUser.CreateAsync(keystone, [role]);

    private Task<string> DomainScopedAsync()
    {
        var domain = new { id = (string)keystone.Seed["second_domain_id"]! };
        return keystone.TokenAsync("zoe", new { domain });
    }

    private async Task<string> RescopedAsync()
    {
        var unscoped = await keystone.TokenAsync("amy", "unscoped");
        var identity = new { methods = new[] { "token" }, token = new { id = unscoped } };
        var scope = new { project = new { id = keystone.IdOf("projects", "alpha") } };
        return await keystone.LoginAsync(new { identity, scope });
    }

    private async Task<string> ApplicationCredentialAsync(string role, string[] accessRules)
    {
        var user = await CreateUserAsync(role);
        return await user.RestrictedTokenAsync(accessRules);
    }

    private async Task<string> WithCommaInRoleAsync()
    {
        var user = await CreateUserAsync($"{Guid.NewGuid():N},admin");
        return await user.TokenAsync();
    }

    private async Task<string> RevokedAsync()
    {
        var token = await keystone.TokenAsync("amy");
        await keystone.RevokeAsync(token);
        return token;
    }

    private async Task<string> TrustScopedAsync(bool impersonation)
    {
        var trustor = await CreateUserAsync("member");
        var trustee = keystone.IdOf("users", "norole");
        var trust = new
        {
            trustor_user_id = trustor.Id,
            trustee_user_id = trustee,
            project_id = trustor.ProjectId,
            roles = new[] { new { name = "member" } },
            impersonation,
        };
        var trustorToken = await trustor.TokenAsync();
        var created = await keystone.CallAsync(HttpMethod.Post, "/OS-TRUST/trusts", new { trust }, trustorToken);
        var id = (string)created!["trust"]!["id"]!;
        return await keystone.TokenAsync("norole", new Dictionary<string, object> { ["OS-TRUST:trust"] = new { id } });
    }

    // Its tokens expire after a second. It shares the first Keystone's keys and database, so the first accepts them.
    private Task<string> StartSecondKeystoneAsync()
    {
        var port = Ports.Next();
        // With this file in place, keystone-up does not seed the database again.
        lab.Folder.Write("env.json", new JsonObject { ["url"] = $"http://127.0.0.1:{port}" }.ToJsonString());
        return lab.StartAsync(
            "keystone-up",
            port,
            "token.expiration=1",
            $"database.connection=sqlite:///{keystone.Folder}/keystone.db",
            $"fernet_tokens.key_repository={keystone.Folder}/fernet-keys",
            $"fernet_receipts.key_repository={keystone.Folder}/receipt-keys"
        );
    }

    private async Task<string> ExpiredAsync(string user)
    {
        var password = new { user = new { id = keystone.IdOf("users", user), password = $"{user}-pw" } };
        var scope = new { project = new { id = (string)keystone.Seed["users"]![user]!["project_id"]! } };
        var identity = new { methods = new[] { "password" }, password };
        using var body = JsonContent.Create(new { auth = new { identity, scope } });
        await body.LoadIntoBufferAsync();

        var secondKeystoneUrl = await GetAsync("second-keystone");
        var response = await TestResponse.FromAsync(secondKeystoneUrl, "POST /v3/auth/tokens", [], body);
        Assert.True(response.Status == 201, response.Body);

        var token = JsonNode.Parse(response.Body)!["token"]!;
        var expiry = DateTimeOffset.Parse((string)token["expires_at"]!, CultureInfo.InvariantCulture);
        await Eventually.TrueAsync("the token to expire", () => DateTimeOffset.UtcNow > expiry);
        return response.Headers["X-Subject-Token"];
    }
}
