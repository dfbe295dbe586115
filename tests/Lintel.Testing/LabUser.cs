using System.Security.Cryptography;
using System.Text;

namespace Lintel.Testing;

/// <summary>
/// A user with a project of its own, for a test that changes or revokes things. The seeded ones are shared.
/// </summary>
public sealed record LabUser(LabKeystone Keystone, string Id, string Name, string ProjectId)
{
    public const string Password = "own-pw";

    /// <param name="roles">Seeded roles, or new ones.</param>
    /// <param name="name">Starts both the user's and the project's name, which are the same.</param>
    public static async Task<LabUser> CreateAsync(LabKeystone keystone, string[] roles, string name = "user")
    {
        var admin = await keystone.TokenAsync("admin");
        name += $"-{Guid.NewGuid():N}"[..9];
        var project = await MakeAsync("project", new { project = new { name, domain_id = "default" } });
        var user = await MakeAsync(
            "user",
            new
            {
                user = new
                {
                    name,
                    password = Password,
                    domain_id = "default",
                },
            }
        );
        foreach (var role in roles)
        {
            var id = (string?)keystone.Seed["roles"]![role]
                ?? await MakeAsync("role", new { role = new { name = role } });
            await keystone.CallAsync(HttpMethod.Put, $"/projects/{project}/users/{user}/roles/{id}", token: admin);
        }

        return new(keystone, user, name, project);

        async Task<string> MakeAsync(string kind, object body) =>
            (string)(await keystone.CallAsync(HttpMethod.Post, $"/{kind}s", body, admin))![kind]!["id"]!;
    }

    public Task<string> TokenAsync() =>
        Keystone.PasswordTokenAsync(Id, Password, new { project = new { id = ProjectId } });

    /// <summary>
    /// The token of a new application credential with these access rules, each as "SERVICE METHOD PATH".
    /// </summary>
    public async Task<string> RestrictedTokenAsync(params string[] rules)
    {
        var application_credential = new { id = await ApplicationCredentialAsync(rules), secret = Password };
        return await Keystone.LoginAsync(
            new { identity = new { methods = new[] { "application_credential" }, application_credential } }
        );
    }

    /// <summary>The id of a new application credential, whose secret is <see cref="Password"/>.</summary>
    public async Task<string> ApplicationCredentialAsync(params string[] rules)
    {
        var access_rules = rules
            .Select(rule => rule.Split(' '))
            .Select(words => new
            {
                service = words[0],
                method = words[1],
                path = words[2],
            });
        var body = new
        {
            application_credential = new
            {
                name = $"{Guid.NewGuid()}",
                secret = Password,
                access_rules,
            },
        };
        var made = await Keystone.CallAsync(
            HttpMethod.Post,
            $"/users/{Id}/application_credentials",
            body,
            await TokenAsync()
        );
        return (string)made!["application_credential"]!["id"]!;
    }

    /// <summary>The trustee's token under a new trust in this user's member role.</summary>
    public async Task<string> TrustTokenAsync(LabUser trustee, bool impersonation)
    {
        var roles = new[] { new { name = "member" } };
        var trust = new
        {
            trustor_user_id = Id,
            trustee_user_id = trustee.Id,
            project_id = ProjectId,
            impersonation,
            roles,
        };
        var made = await Keystone.CallAsync(HttpMethod.Post, "/OS-TRUST/trusts", new { trust }, await TokenAsync());
        var scope = new Dictionary<string, object> { ["OS-TRUST:trust"] = new { id = (string)made!["trust"]!["id"]! } };
        return await Keystone.PasswordTokenAsync(trustee.Id, Password, scope);
    }

    /// <summary>The token that a request signed with new EC2 credentials gets.</summary>
    public async Task<string> Ec2TokenAsync()
    {
        var made = await Keystone.CallAsync(
            HttpMethod.Post,
            $"/users/{Id}/credentials/OS-EC2",
            new { tenant_id = ProjectId }
        );
        var access = (string)made!["credential"]!["access"]!;
        var secret = Encoding.ASCII.GetBytes((string)made["credential"]!["secret"]!);
        var signed = "GET\nhost\n/\nSignatureMethod=HmacSHA256&SignatureVersion=2"u8;
        var signature = Convert.ToBase64String(HMACSHA256.HashData(secret, signed));
        var parameters = new Dictionary<string, string>
        {
            ["SignatureMethod"] = "HmacSHA256",
            ["SignatureVersion"] = "2",
        };
        var credentials = new
        {
            access,
            signature,
            host = "host",
            verb = "GET",
            path = "/",
            @params = parameters,
        };
        return await Keystone.IssueAsync("/ec2tokens", new { credentials }, await Keystone.TokenAsync("admin"));
    }

    public Task SetEnabledAsync(bool enabled) =>
        Keystone.CallAsync(HttpMethod.Patch, $"/users/{Id}", new { user = new { enabled } });
}
