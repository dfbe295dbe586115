using Lintel.Keystone.Logins;

namespace Lintel.Keystone.Tests.Federation;

[Trait("Category", "Unit")]
public sealed class FederationOptionTests
{
    private const string Provider = "identity_provider=a protocol=b";
    private const string Client = $"{Provider} client_id=c access_token_endpoint=https://id.example/token";

    [Theory]
    [InlineData("v3tokenlessauth", "project_id (or project_name, domain_id or domain_name) is missing")]
    [InlineData("v3tokenlessauth project_name=a", "project_domain_id (or project_domain_name) is missing")]
    [InlineData("v3tokenlessauth project_id=a domain_id=b", "more than one scope")]
    [InlineData("v3tokenlessauth system_scope=all", "remove trust_id and system_scope")]
    [InlineData("v3tokenlessauth project_name=a project_domain_name=Domäne", "project_domain_name goes into a header")]
    [InlineData("v3kerberos mutual_auth=yes", "mutual_auth must be required, optional or disabled")]
    [InlineData("v3kerberos password=a", "password is not an option of auth_type v3kerberos")]
    [InlineData("v3fedkerb protocol=b", "identity_provider is missing")]
    [InlineData("v3fedkerb identity_provider=a", "protocol is missing")]
    [InlineData($"v3oidcpassword {Client} username=a", "password is missing")]
    [InlineData($"v3oidcclientcredentials {Provider}", "client_id is missing")]
    [InlineData(
        $"v3oidcclientcredentials {Provider} client_id=c",
        "discovery_endpoint (or access_token_endpoint) is missing"
    )]
    [InlineData(
        $"v3oidcclientcredentials {Client} discovery_endpoint=/etc/hosts",
        "discovery_endpoint must be an http or https URL"
    )]
    [InlineData($"v3oidcclientcredentials {Client} openid_scop=a", "did you mean openid_scope?")]
    [InlineData($"v3oidcauthcode {Client}", "code is missing")]
    [InlineData($"v3oidcaccesstoken {Provider}", "exactly one of access_token and access_token_file")]
    [InlineData(
        $"v3oidcaccesstoken {Provider} access_token=a access_token_file=b",
        "exactly one of access_token and access_token_file"
    )]
    public void AWrongOption_IsNamed(string options, string message) =>
        Assert.Contains(message, Assert.Throws<FormatException>(() => Login.From($"auth_type={options}")).Message);

    [Theory]
    [InlineData("v3kerberos", LoginTraits.Ambient)]
    [InlineData($"v3fedkerb {Provider}", LoginTraits.Ambient)]
    [InlineData($"v3oidcaccesstoken {Provider} access_token_file=a", LoginTraits.Ambient)]
    [InlineData($"v3oidcaccesstoken {Provider} access_token=a", LoginTraits.None)]
    [InlineData($"v3oidcauthcode {Client} code=a", LoginTraits.SingleUse)]
    public void ALoginThatTheOperatorMustNotTry_SaysSo(string options, LoginTraits traits) =>
        Assert.Equal(traits, Login.From($"auth_type={options}").Traits);
}
