using Lintel.Crds.Manifests;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Tests.Rendering;

[Trait("Category", "Unit")]
public sealed class SharedCopyTests
{
    private const string Sharing = "shareCredentials: true";
    private const string NotSharing = "shareCredentials: false";
    private const string Mistake = "cache: {ttl: soon}";

    [Theory]
    [InlineData(Sharing, NotSharing, true)]
    [InlineData(Sharing, $"{NotSharing}, {Mistake}", true)]
    [InlineData(Sharing, Mistake, true)]
    [InlineData(Sharing, "shareCredentials: 'no'", true)]
    [InlineData(Sharing, Sharing, false)]
    [InlineData(Sharing, $"{Sharing}, {Mistake}", false)]
    [InlineData(NotSharing, NotSharing, false)]
    [InlineData(NotSharing, Mistake, false)]
    public void TheLastGoodCopy_IsWithdrawnOnlyIfItHoldsCredentialsThatAreNoLongerShared(
        string before,
        string now,
        bool isWithdrawn
    )
    {
        var copy = CopyOf(AuthConfig(before));

        Assert.Equal(isWithdrawn, SharedCopy.MustBeWithdrawn(copy, AuthConfig(now)));
    }

    [Fact]
    public void ACopyThatCannotBeRead_IsTakenToHoldCredentials() =>
        Assert.True(SharedCopy.MustBeWithdrawn("{", AuthConfig(NotSharing)));

    private static KubeObject AuthConfig(string fields) =>
        new(
            Yaml.Parse(
                $$"""
                apiVersion: lintel.dev/v1
                kind: KeystoneAuthConfig
                metadata: {namespace: home, name: common}
                spec: {
                  keystone: {authUrl: 'http://keystone.invalid/v3', credentialsSecretRef: {name: login} },
                  namespaceSelector: {}, {{fields}} }
                """
            )
        );

    private static string CopyOf(KubeObject resource)
    {
        var login = SecretData.From(new Manifest(Yaml.Parse("stringData: {password: secret}")));
        var config = new RenderedConfig(resource, ResourceResolver.SpecOf(resource)!, "away");
        return config.Render(_ => login);
    }
}
