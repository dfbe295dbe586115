namespace Lintel.Keystone.Tests.Logins;

public sealed class PasswordLoginTests(LabKeystone keystone)
{
    [Theory]
    [InlineData($"{Login.ServiceUser} password=svc-pw", "svc", "service")]
    [InlineData(
        "OS_USERNAME=amy\n OS_PASSWORD=amy-pw OS_TENANT_NAME=alpha "
            + "OS_DEFAULT_DOMAIN_NAME=Default OS_IDENTITY_API_VERSION=3",
        "amy",
        "alpha"
    )]
    [InlineData(
        "auth_type=v3password user-name=zoë-用户 password=zoe-pw user_domain_name=Domäne-二 domain_name=Domäne-二",
        "zoë-用户",
        "Domäne-二"
    )]
    [InlineData("username=admin password=admin-pw user_domain_id=default system_scope=all", "admin", "system")]
    [InlineData("username=norole password=norole-pw user_domain_id=default", "norole", null)]
    public async Task EachSpellingAndScope_LogsIn(string options, string user, string? scope)
    {
        using var connection = Login.Connect((string)keystone.Seed["url"]!);
        var token = (await Login.From(options).LoginAsync(connection, default)).Token!;
        Assert.Equal(user, token.User.Name);
        Assert.Equal(scope, token.IsSystemScoped ? "system" : (token.Project ?? token.Domain)?.Name);
    }

    [Theory]
    [InlineData("username=a password=b", "user_domain_id (or user_domain_name) is missing")]
    [InlineData("user_id=a", "password is missing")]
    [InlineData(
        "user_id=a password=b projet_id=c",
        "projet_id is not an option of auth_type password; did you mean project_id?"
    )]
    [InlineData("user_id=a password=b project_id=c domain_id=d", "more than one scope (project, domain)")]
    [InlineData("user_id=a password=b OS_PASSWORD=c", "password is given twice")]
    [InlineData("auth_type=pasword", "did you mean password?")]
    [Trait("Category", "Unit")]
    public void AWrongOption_IsNamed(string options, string message) =>
        Assert.Contains(message, Assert.Throws<FormatException>(() => Login.From(options)).Message);

    [Fact]
    public async Task ALineBreakAfterThePassword_IsMentionedWhenTheLoginFails()
    {
        using var connection = Login.Connect(keystone.AuthUrl);
        var refusal = await Assert.ThrowsAsync<KeystoneException>(() =>
            Login.From($"{Login.ServiceUser} password=svc-pw\n").LoginAsync(connection, default)
        );
        Assert.Equal(KeystoneFailure.CredentialsRefused, refusal.Failure);
        Assert.Contains("password ends in a line break", refusal.Message);
    }
}
