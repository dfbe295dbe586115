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
        UseKeytab("svc.keytab");
        var path = options.StartsWith(Direct, StringComparison.Ordinal) ? "/krb/v3" : "/v3";

        var token = await lab.AssertValidatesAsync(options, path);

        Assert.Equal(user, token!.User.Name);
        Assert.Equal("service", token.Project?.Name);
    }

    [Theory]
    [InlineData(Direct, "stale.keytab")]
    [InlineData(Mapped, "stale.keytab")]
    [InlineData(Direct, "absent.keytab")]
    public async Task AWrongKeytab_IsRefused(string options, string keytab)
    {
        UseKeytab(keytab);
        var refusal = await lab.FailureAsync(options, "/krb/v3");
        Assert.Equal(KeystoneFailure.CredentialsRefused, refusal.Failure);
        Assert.Contains("no ticket for HTTP/127.0.0.1", refusal.Message);
    }

    [Fact]
    public async Task AKdcThatIsDown_IsNamed()
    {
        var kdcPort = new Uri(lab.Issuer).Port + 1;
        var unusedPort = Ports.Next();
        var config = lab.Read("krb5.conf").Replace($":{kdcPort}", $":{unusedPort}");
        Configure(lab.Folder.Write("down.conf", config), lab.Folder.PathOf("svc.keytab"));
        Assert.Contains("that the KDC is up", (await lab.FailureAsync(Direct, "/krb/v3")).Message);
    }

    [Fact]
    public async Task AUrlWhereApacheChecksNoTicket_IsRefused()
    {
        UseKeytab("svc.keytab");
        Assert.StartsWith("Keystone refuses the login with 401", (await lab.FailureAsync(Direct)).Message);
    }

    [Theory]
    [InlineData("required", null, false)]
    [InlineData("optional", null, true)]
    [InlineData("optional", "Negotiate AAAA", false)]
    [InlineData("optional", "Negotiate !", false)]
    [InlineData("disabled", "Negotiate AAAA", true)]
    public async Task AServerWithoutTheKey_PassesOnlyAsMutualAuthAllows(string mode, string? serverToken, bool passes)
    {
        UseKeytab("svc.keytab");
        using var connection = lab.Connect();
        using var message = new HttpResponseMessage();
        if (serverToken is not null)
        {
            message.Headers.TryAddWithoutValidation("WWW-Authenticate", serverToken);
        }

        var response = new KeystoneReply(new(connection.V3), message.StatusCode, message.Headers, []);
        var exchange = new KerberosExchange(new(new Dictionary<string, string> { ["mutual_auth"] = mode }, null));

        var failure = await Record.ExceptionAsync(() =>
            exchange.SendAsync(connection, _ => Task.FromResult(response), default)
        );

        Assert.Equal(passes ? null : "Keystone did not prove its Kerberos identity", failure?.Message.Split(';')[0]);
    }

    // Adding a variable is not safe once other threads run; replacing its value is.
    [ModuleInitializer]
    internal static void AddVariables() => Configure("/dev/null", "/dev/null");

    private static void Configure(string config, string keytab)
    {
        // The variables that the injector sets. Environment.SetEnvironmentVariable would not reach the C library.
        SetVariable("KRB5_CONFIG", config);
        SetVariable("KRB5_CLIENT_KTNAME", keytab);
        SetVariable("KRB5CCNAME", $"MEMORY:{Guid.NewGuid()}");
    }

    private static void SetVariable(string name, string value)
    {
        var result = SetEnv(Encoding.UTF8.GetBytes(name + '\0'), Encoding.UTF8.GetBytes(value + '\0'), overwrite: 1);
        Assert.Equal(0, result);
    }

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetEnv(byte[] name, byte[] value, int overwrite);

    private void UseKeytab(string keytab) => Configure(lab.Folder.PathOf("krb5.conf"), lab.Folder.PathOf(keytab));
}
