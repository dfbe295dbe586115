namespace Lintel.Keystone.Tests.Federation;

[Collection(nameof(FederationLab))]
public sealed class TokenlessTests(FederationLab lab)
{
    [Theory]
    [InlineData(FederationLab.Scope)]
    [InlineData("project_name=service project_domain_name=Default")]
    public async Task AMappedCertificate_ValidatesTokens_AndHasNoneOfItsOwn(string scope) =>
        Assert.Null(await lab.AssertValidatesAsync($"auth_type=v3tokenlessauth {scope}", certificate: "svc"));

    [Theory]
    [InlineData(null, FederationLab.Scope, KeystoneFailure.CredentialsRefused)]
    [InlineData("stranger", FederationLab.Scope, KeystoneFailure.CredentialsRefused)]
    [InlineData("svc", "project_id=unknown", KeystoneFailure.CredentialsRefused)]
    [InlineData("svc", "domain_id=default", KeystoneFailure.Forbidden)]
    public async Task AWrongCertificateOrScope_FailsWithoutJudgingTheToken(
        string? certificate,
        string scope,
        KeystoneFailure failure
    )
    {
        var error = await lab.FailureAsync($"auth_type=v3tokenlessauth {scope}", certificate: certificate);

        Assert.Equal(failure, error.Failure);
    }
}
