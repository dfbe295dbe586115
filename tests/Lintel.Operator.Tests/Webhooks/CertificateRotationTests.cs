using Lintel.Operator.Webhooks;

namespace Lintel.Operator.Tests.Webhooks;

[Trait("Category", "Unit")]
public sealed class CertificateRotationTests
{
    private const string Host = "lintel-operator.lintel-system.svc";
    private static readonly DateTimeOffset Start = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    [Fact]
    public void OverTwoYears_EachCertificateIsTrustedBeforeAndAfterItServes()
    {
        var files = CertificateRotation.Advance([], Host, Start);
        var served = new HashSet<string>();
        for (var day = 1; day <= 730; day += 5)
        {
            var next = CertificateRotation.Advance(files, Host, Start.AddDays(day));

            Assert.Contains(Serving(next), CertificateRotation.Bundle(files));
            Assert.Contains(Serving(files), CertificateRotation.Bundle(next));
            Assert.DoesNotContain("PRIVATE", CertificateRotation.Bundle(next));
            Assert.Equal(next, CertificateRotation.Advance(next, Host, Start.AddDays(day)));
            served.Add(Serving(next));
            files = next;
        }

        Assert.Equal(3, served.Count);
    }

    [Theory]
    [InlineData(400, Host, false)]
    [InlineData(0, "renamed.lintel-system.svc", false)]
    [InlineData(0, Host, true)]
    public void ExpiredMisnamedOrDamagedCertificate_IsReplacedAtOnce(int days, string host, bool damaged)
    {
        var files = CertificateRotation
            .Advance([], Host, Start)
            .ToDictionary(file => file.Key, file => damaged ? "junk" : file.Value);

        using var serving = CertificateRotation.ServingCertificate(
            CertificateRotation.Advance(files, host, Start.AddDays(days))
        );

        Assert.True(serving.MatchesHostname(host));
        Assert.Equal(Start.AddDays(days + 365), serving.NotAfter);
    }

    private static string Serving(Dictionary<string, string> files)
    {
        using var certificate = CertificateRotation.ServingCertificate(files);
        return certificate.ExportCertificatePem();
    }
}
