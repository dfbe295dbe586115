using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Tests.Http;

[Trait("Category", "Unit")]
public sealed class TrustAnchorTests
{
    private readonly TestAuthority root = new();

    [Fact]
    public void AChainThatContinuesAboveTheAnchor_IsTrusted()
    {
        var anchor = root.Intermediate();

        Assert.True(IsTrusted(anchor.Certificate, anchor.Issue(), root.Certificate));
    }

    [Fact]
    public void ASiblingOfTheAnchor_IsNotTrusted()
    {
        var sibling = root.Intermediate();
        var anchor = root.Intermediate();

        Assert.False(IsTrusted(anchor.Certificate, sibling.Issue(), sibling.Certificate, root.Certificate));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ACertificateThatIsNotACa_CannotSignAnother(bool isItselfTheAnchor)
    {
        var intermediate = root.Intermediate();
        var ordinary = intermediate.Issue("CN=tenant");
        var anchor = isItselfTheAnchor ? ordinary.Certificate : intermediate.Certificate;

        Assert.False(IsTrusted(anchor, new TestAuthority(ordinary).Issue(), ordinary.Certificate));
    }

    [Fact]
    public void AnExpiredCertificate_IsNotTrustedEvenAsItsOwnAnchor()
    {
        var expired = root.Issue(hasExpired: true);

        Assert.False(IsTrusted(expired.Certificate, expired));
    }

    private bool IsTrusted(string authorities, PemPair server, params string[] sentChain)
    {
        using var certificate = server.Load();
        using var chain = new X509Chain { ChainPolicy = Pem.Trusting(authorities) };
        chain.ChainPolicy.ExtraStore.ImportFromPem(string.Join('\n', sentChain));
        var errors = chain.Build(certificate) ? SslPolicyErrors.None : SslPolicyErrors.RemoteCertificateChainErrors;
        return TrustAnchors.Validate(this, certificate, chain, errors);
    }
}
