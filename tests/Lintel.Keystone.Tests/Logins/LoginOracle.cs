using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Logins;

/// <summary>
/// One login, made by Lintel or by real keystoneauth. Each reports the identity that it got, as "USER PROJECT
/// ROLE,ROLE".
/// </summary>
internal sealed record LoginOracle(string AuthType, string AuthUrl, string Options)
{
    public ILogin Login => Tests.Login.From($"auth_type={AuthType} {Options}", new(AuthUrl));

    public static string Who(Token? token) =>
        $"{token!.User.Name} {token.Project?.Name} {string.Join(',', token.Roles.Order(StringComparer.Ordinal))}";

    public async Task<string> LintelAsync()
    {
        using var connection = Tests.Login.Connect(AuthUrl);
        return Who((await Login.LoginAsync(connection, default)).Token);
    }

    public async Task<string> KeystoneauthAsync(params string[] extraArguments)
    {
        string[] arguments = [AuthType, AuthUrl, .. Options.Split(' '), .. extraArguments];
        var output = await new Command(Repository.PathOf("tests/lab/openstack/login-oracle"), arguments).OutputAsync();
        return output.Trim();
    }

    public async Task AssertFailsAsync(KeystoneFailure failure, string message)
    {
        var refusal = await Assert.ThrowsAsync<KeystoneException>(LintelAsync);
        Assert.Contains(message, refusal.Message);
        Assert.Equal(failure, refusal.Failure);
    }
}
