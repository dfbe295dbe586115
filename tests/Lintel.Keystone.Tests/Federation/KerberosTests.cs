using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.Federation;

namespace Lintel.Keystone.Tests.Federation;

[Collection(nameof(FederationLab))]
public sealed class KerberosTests(FederationLab lab)
{
    private const string Direct = $"auth_type=v3kerberos {FederationLab.Scope}";
    private const string Mapped = $"auth_type=v3fedkerb identity_provider=lab protocol=mapped {FederationLab.Scope}";

    [Theory]
    [InlineData(Direct, "svc")]
    [InlineData($"{Direct} mutual_auth=Required", "svc")]
    [InlineData($"{Direct} mutual_auth=disabled", "svc")]
    [InlineData($"{Mapped} mutual_auth=required", "svc@LAB.TEST")]
    public async Task AKeytab_GetsAScopedToken_ThatValidatesOthers(string options, string user)
    {
        Use("svc.keytab");
        var token = await lab.AssertValidatesAsync(
            options,
            options.StartsWith(Direct, StringComparison.Ordinal) ? "/krb/v3" : "/v3"
        );
        Assert.Equal(user, token!.User.Name);
        Assert.Equal("service", token.Project?.Name);
    }

    [Theory]
    [InlineData(Direct, "stale.keytab")]
    [InlineData(Mapped, "stale.keytab")]
    [InlineData(Direct, "absent.keytab")]
    public async Task AWrongKeytab_IsRefused(string options, string keytab)
    {
        Use(keytab);
        var refusal = await lab.FailureAsync(options, "/krb/v3");
        Assert.Equal(KeystoneFailure.CredentialsRefused, refusal.Failure);
        Assert.Contains("no ticket for HTTP/127.0.0.1", refusal.Message);
    }

    [Fact]
    public async Task AKdcThatIsDown_IsNamed()
    {
        var config = lab.Read("krb5.conf").Replace($":{new Uri(lab.Issuer).Port + 1}", $":{Ports.Next()}");
        Set(lab.Folder.Write("down.conf", config), lab.Folder.PathOf("svc.keytab"));
        Assert.Contains("that the KDC is up", (await lab.FailureAsync(Direct, "/krb/v3")).Message);
    }

    [Fact]
    public async Task AUrlWhereApacheChecksNoTicket_IsRefused()
    {
        Use("svc.keytab");
        Assert.StartsWith("Keystone refuses the login with 401", (await lab.FailureAsync(Direct)).Message);
    }

    [Theory]
    [InlineData("required", null, false)]
    [InlineData("optional", null, true)]
    [InlineData("optional", "Negotiate AAAA", false)]
    [InlineData("optional", "Negotiate !", false)]
    [InlineData("disabled", "Negotiate AAAA", true)]
    public async Task AServerWithoutTheKey_PassesOnlyAsMutualAuthAllows(string mode, string? proof, bool passes)
    {
        Use("svc.keytab");
        using var connection = lab.Connect();
        using var answer = new HttpResponseMessage();
        if (proof is not null)
        {
            answer.Headers.TryAddWithoutValidation("WWW-Authenticate", proof);
        }

        var exchange = new KerberosExchange(new(new Dictionary<string, string> { ["mutual_auth"] = mode }, null));

        var failure = await Record.ExceptionAsync(() =>
            exchange.SendAsync(
                connection,
                _ => Task.FromResult(new KeystoneReply(new(connection.V3), answer.StatusCode, answer.Headers, [])),
                default
            )
        );

        Assert.Equal(passes ? null : "Keystone did not prove its Kerberos identity", failure?.Message.Split(';')[0]);
    }

    // Adding a variable is not safe once other threads run; replacing its value is.
    [ModuleInitializer]
    internal static void AddVariables() => Set("/dev/null", "/dev/null");

    private static void Set(string config, string keytab)
    {
        // The variables that the injector sets. Environment.SetEnvironmentVariable would not reach the C library.
        foreach (
            var (name, value) in new[]
            {
                ("KRB5_CONFIG", config),
                ("KRB5_CLIENT_KTNAME", keytab),
                ("KRB5CCNAME", $"MEMORY:{Guid.NewGuid()}"),
            }
        )
        {
            Assert.Equal(0, SetEnv(Encoding.UTF8.GetBytes(name + '\0'), Encoding.UTF8.GetBytes(value + '\0'), 1));
        }
    }

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetEnv(byte[] name, byte[] value, int overwrite);

    private void Use(string keytab) => Set(lab.Folder.PathOf("krb5.conf"), lab.Folder.PathOf(keytab));
}
