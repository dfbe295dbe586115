using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>One login, made by Lintel or by real keystoneauth. Each tells who it then is, as "USER PROJECT ROLE,ROLE".</summary>
internal sealed record LoginOracle(string AuthType, string AuthUrl, string Options)
{
    public ILogin Login =>
        LoginMethods.Create(
            $"auth_type={AuthType} {Options}"
                .Split(' ')
                .Select(option => option.Split('=', 2))
                .ToDictionary(pair => pair[0], pair => pair[1]),
            new(AuthUrl)
        );

    public static string Who(Token? token) =>
        $"{token!.User.Name} {token.Project?.Name} {string.Join(',', token.Roles.Order(StringComparer.Ordinal))}";

    public async Task<string> LintelAsync()
    {
        using var connection = Tests.Login.Connect(AuthUrl);
        return Who((await Login.LoginAsync(connection, default)).Token);
    }

    public async Task<string> KeystoneauthAsync(params string[] more) =>
        (
            await new Command(
                Repository.PathOf("tests/lab/openstack/login-oracle"),
                [AuthType, AuthUrl, .. Options.Split(' '), .. more]
            ).OutputAsync()
        ).Trim();

    public async Task AssertFailsAsync(KeystoneFailure failure, string message)
    {
        var refusal = await Assert.ThrowsAsync<KeystoneException>(LintelAsync);
        Assert.Contains(message, refusal.Message);
        Assert.Equal(failure, refusal.Failure);
    }
}
