using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;

namespace Lintel.Crds.Tests;

[Trait("Category", "Unit")]
public sealed class TokenlessUseTests
{
    private const string CredentialsRef = "credentialsSecretRef: {name: login}";

    [Theory]
    [InlineData(
        $"keystone: {{authUrl: 'https://id.example'}}, egress: {{{CredentialsRef}, services: [compute]}}",
        "yields no token to pass on"
    )]
    [InlineData(
        $"keystone: {{authUrl: 'https://id.example', {CredentialsRef}}}",
        "set keystone.tls.clientCertificateSecretRef"
    )]
    public void AUseThatCannotWork_IsRefusedWithTheReason(string spec, string reason)
    {
        var text =
            "{apiVersion: v1, kind: Secret, metadata: {name: login}, "
            + "stringData: {auth_type: v3tokenlessauth, project_id: a}}\n---\n"
            + $"{{apiVersion: lintel.dev/v1, kind: KeystoneAuthConfig, metadata: {{name: a}}, spec: {{{spec}}}}}";
        var configs = new ResourceSet(ManifestReader.Read(text, "a.yaml")).All<KeystoneAuthConfigSpec>();

        var error = Assert.Throws<ManifestException>(() => ResourceSet.CheckSecrets(configs));

        Assert.Contains(reason, error.Message);
    }
}
