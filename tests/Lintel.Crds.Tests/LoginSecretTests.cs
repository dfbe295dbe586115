using System.Text;
using Lintel.Crds.Manifests;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;

namespace Lintel.Crds.Tests;

public sealed class LoginSecretTests(LabKeystone keystone) : IClassFixture<LabKeystone>
{
    private const string Clouds = """
        clouds:
          dev:
            auth_type: v3password
            region_name: RegionOne
            auth:
              auth_url: "https://elsewhere.test"
              username: amy
              password: old
              project_name: alpha
              domain_name: Default
          prod:
            default_domain: default
            auth: {username: bob, password: bob-pw, project_name: filtered}
        """;

    private const string Secure = "clouds: {dev: {auth: {password: amy-pw}}}";

    public static TheoryData<string, string, Dictionary<string, string>> Spellings =>
        new()
        {
            {
                "amy",
                "alpha",
                new()
                {
                    ["username"] = "amy\n",
                    ["password"] = "amy-pw",
                    ["project-name"] = "alpha\r\n",
                    ["default_domain_id"] = "default",
                }
            },
            {
                "amy",
                "alpha",
                new()
                {
                    ["OS_USERNAME"] = "amy",
                    ["OS_PASSWORD"] = "amy-pw",
                    ["OS_PROJECT_NAME"] = "alpha",
                    ["OS_USER_DOMAIN_NAME"] = "Default",
                    ["OS_PROJECT_DOMAIN_ID"] = "default",
                    ["OS_AUTH_URL"] = "https://elsewhere.test",
                    ["OS_REGION_NAME"] = "RegionOne",
                }
            },
            {
                "amy",
                "alpha",
                new()
                {
                    ["clouds.yaml"] = Clouds,
                    ["secure.yaml"] = Secure,
                    ["cloud"] = "dev\n",
                }
            },
            {
                "bob",
                "filtered",
                new()
                {
                    ["clouds.yaml"] = Clouds,
                    ["secure.yaml"] = Secure,
                    ["OS_CLOUD"] = "prod",
                }
            },
            {
                "alice",
                "alpha",
                new()
                {
                    ["clouds.yaml"] = Clouds,
                    ["cloud"] = "dev",
                    ["OS_USERNAME"] = "alice",
                    ["password"] = "alice-pw",
                }
            },
        };

    [Theory]
    [MemberData(nameof(Spellings))]
    public async Task EachSpelling_LogsIn(string user, string project, Dictionary<string, string> secret)
    {
        using var connection = new KeystoneConnection(
            new(keystone.AuthUrl),
            TimeSpan.FromMinutes(1),
            TimeProvider.System
        );

        var issued = await Read(secret).LoginAsync(connection, default);

        Assert.Equal(user, issued.Token!.User.Name);
        Assert.Equal(project, issued.Token.Project?.Name);
    }

    [Theory]
    [InlineData("has 2 clouds (dev, prod)", "clouds.yaml", Clouds)]
    [InlineData("did you mean prod?", "clouds.yaml", Clouds, "cloud", "prd")]
    [InlineData("clouds: at its top", "clouds.yaml", "password: hunter2")]
    [InlineData(
        "secure.yaml:1: not valid YAML",
        "clouds.yaml",
        Clouds,
        "secure.yaml",
        "clouds: {dev: {auth: {password: *hunter2 }}}"
    )]
    [InlineData("password is missing", "clouds.yaml", "clouds: {a: {auth: {user_id: u, pasword: hunter2}}}")]
    [InlineData(
        "project_id is given twice",
        "clouds.yaml",
        "clouds: {a: {auth: {token: hunter2, project_id: a, tenant_id: b}}}"
    )]
    [InlineData(
        "totp_secret (or passcode) is missing",
        "clouds.yaml",
        "clouds: {a: {auth_type: v3multifactor, auth_methods: [v3password, v3totp], "
            + "auth: {user_id: u, password: hunter2}}}"
    )]
    public void ABadSecret_IsRefusedWithItsCause_AndNoPasswordIsQuoted(string message, params string[] keysAndValues)
    {
        var secret = keysAndValues.Chunk(2).ToDictionary(pair => pair[0], pair => pair[1]);

        var refusal = Assert.Throws<FormatException>(() => Read(secret));

        Assert.Contains(message, refusal.Message);
        Assert.DoesNotContain("hunter2", refusal.Message);
    }

    private ILogin Read(Dictionary<string, string> secret)
    {
        var data = new SecretData(
            secret.ToDictionary(entry => entry.Key, entry => Encoding.UTF8.GetBytes(entry.Value))
        );
        return LoginSecret.Read(data, new(keystone.AuthUrl));
    }
}
