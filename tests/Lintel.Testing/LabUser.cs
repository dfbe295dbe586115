namespace Lintel.Testing;

/// <summary>A user with a project of its own, for a test that changes or revokes things. The seeded ones are shared.</summary>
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
        var user = await MakeAsync("user", new { user = new { name, password = Password, domain_id = "default" } });
        foreach (var role in roles)
        {
            var id = (string?)keystone.Seed["roles"]![role] ?? await MakeAsync("role", new { role = new { name = role } });
            await keystone.CallAsync(HttpMethod.Put, $"/projects/{project}/users/{user}/roles/{id}", token: admin);
        }

        return new(keystone, user, name, project);

        async Task<string> MakeAsync(string kind, object body) =>
            (string)(await keystone.CallAsync(HttpMethod.Post, $"/{kind}s", body, admin))![kind]!["id"]!;
    }

    public Task<string> TokenAsync() => Keystone.PasswordTokenAsync(Id, Password, new { project = new { id = ProjectId } });

    /// <summary>The token of a new application credential with these access rules, each as "SERVICE METHOD PATH".</summary>
    public async Task<string> RestrictedTokenAsync(params string[] rules)
    {
        var access_rules = rules.Select(rule => rule.Split(' ')).Select(words => new { service = words[0], method = words[1], path = words[2] });
        var body = new { application_credential = new { name = $"{Guid.NewGuid()}", secret = Password, access_rules } };
        var made = await Keystone.CallAsync(HttpMethod.Post, $"/users/{Id}/application_credentials", body, await TokenAsync());
        var application_credential = new { id = (string)made!["application_credential"]!["id"]!, secret = Password };
        return await Keystone.LoginAsync(new { identity = new { methods = new[] { "application_credential" }, application_credential } });
    }
}
