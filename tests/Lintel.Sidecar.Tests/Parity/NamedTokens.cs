using System.Collections.Concurrent;
using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Parity;

/// <summary>Real tokens, each made once. A name is a seeded user or one of the kinds below; a #suffix makes another of its kind.</summary>
internal sealed class NamedTokens(LabKeystone keystone, LabScript lab)
{
    private static readonly string[] Rules =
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

    private readonly ConcurrentDictionary<string, Task<string>> made = new();

    /// <summary>Replaces a closing {name} with that token.</summary>
    public async Task<string> FillAsync(string header) =>
        header.Split('{', '}') is [var before, var name, var after] ? before + await GetAsync(name) + after : header;

    public Task<string> GetAsync(string name) => made.GetOrAdd(name, _ => MakeAsync(name.Split('#')[0]));

    private async Task<string> MakeAsync(string kind) =>
        kind switch
        {
            "domain" => await keystone.TokenAsync(
                "zoe",
                new { domain = new { id = (string)keystone.Seed["second_domain_id"]! } }
            ),
            "system" => await keystone.TokenAsync("admin", new { system = new { all = true } }),
            "trust" or "impersonating" => await TrustAsync(kind == "impersonating"),
            "rescoped" => await keystone.LoginAsync(
                new
                {
                    identity = new
                    {
                        methods = new[] { "token" },
                        token = new { id = await keystone.TokenAsync("amy", "unscoped") },
                    },
                    scope = new { project = new { id = keystone.IdOf("projects", "alpha") } },
                }
            ),
            "credential" => await (await UserAsync("member")).RestrictedTokenAsync(),
            "restricted" => await (await UserAsync("member")).RestrictedTokenAsync(Rules),
            "restricted-service" => await (await UserAsync("service")).RestrictedTokenAsync(Rules),
            "comma-role" => await (await UserAsync($"{Guid.NewGuid():N},admin")).TokenAsync(),
            "revoked" => await RevokedAsync(),
            "altered" => (await GetAsync("alice"))[..^9] + "AAAAAAAAA",
            "huge" => new string('a', 9000),
            "second-keystone" => await StartSecondKeystoneAsync(),
            "expired" => await ExpiredAsync("alice"),
            "expired-service" => await ExpiredAsync("svc"),
            _ => await keystone.TokenAsync(kind),
        };

    private Task<LabUser> UserAsync(string role) => LabUser.CreateAsync(keystone, [role]);

    private async Task<string> RevokedAsync()
    {
        var token = await keystone.TokenAsync("amy");
        await keystone.RevokeAsync(token);
        return token;
    }

    private async Task<string> TrustAsync(bool impersonation)
    {
        var trustor = await UserAsync("member");
        var trustee = keystone.IdOf("users", "norole");
        var trust = new
        {
            trustor_user_id = trustor.Id,
            trustee_user_id = trustee,
            project_id = trustor.ProjectId,
            roles = new[] { new { name = "member" } },
            impersonation,
        };
        var id = (string)
            (await keystone.CallAsync(HttpMethod.Post, "/OS-TRUST/trusts", new { trust }, await trustor.TokenAsync()))![
                "trust"
            ]!["id"]!;
        return await keystone.TokenAsync("norole", new Dictionary<string, object> { ["OS-TRUST:trust"] = new { id } });
    }

    // It has the first one's keys and database, so the first takes its short-lived tokens for its own.
    private Task<string> StartSecondKeystoneAsync()
    {
        var port = Ports.Next();
        // With this file in place, keystone-up seeds nothing.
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
        using var body = JsonContent.Create(
            new { auth = new { identity = new { methods = new[] { "password" }, password }, scope } }
        );
        await body.LoadIntoBufferAsync();
        var response = await TestResponse.FromAsync(
            await GetAsync("second-keystone"),
            "POST /v3/auth/tokens",
            [],
            body
        );
        Assert.True(response.Status == 201, response.Body);
        var end = DateTimeOffset.Parse(
            (string)JsonNode.Parse(response.Body)!["token"]!["expires_at"]!,
            CultureInfo.InvariantCulture
        );
        await Eventually.TrueAsync("the token to expire", () => DateTimeOffset.UtcNow > end);
        return response.Headers["X-Subject-Token"];
    }
}
