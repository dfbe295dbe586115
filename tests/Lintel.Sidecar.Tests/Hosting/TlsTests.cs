using System.Security.Cryptography.X509Certificates;

namespace Lintel.Sidecar.Tests.Hosting;

public sealed class TlsTests
{
    [Fact]
    public async Task ARenewedCertificate_IsServedOnlyOnceItsKeyMatches()
    {
        using var files = new ScratchFolder();
        var authority = new TestAuthority();
        var first = authority.Issue("CN=first");
        var second = authority.Issue("CN=second");
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Open,
            null,
            "--tls-cert",
            files.Write("tls.crt", first.Certificate),
            "--tls-key",
            files.Write("tls.key", first.Key)
        );
        Assert.Equal("CN=first", await ServedSubjectAsync());

        files.Write("tls.crt", second.Certificate);
        await sidecar.LoggedAsync("belong together");
        Assert.Equal("CN=first", await ServedSubjectAsync());

        files.Write("tls.key", second.Key);
        await Eventually.TrueAsync("the renewal", async () => await ServedSubjectAsync() == "CN=second");

        async Task<string?> ServedSubjectAsync()
        {
            string? subject = null;
            var handler = new SocketsHttpHandler();
            handler.SslOptions.RemoteCertificateValidationCallback = (_, certificate, _, _) =>
            {
                subject = certificate?.Subject;
                var trustedIssuer = X509Certificate2.CreateFromPem(authority.Certificate).Subject;
                return certificate?.Issuer == trustedIssuer;
            };
            using var client = new HttpClient(handler);
            var echo = await client.GetStringAsync($"https://127.0.0.1:{sidecar.Port}/");
            Assert.Contains("\"X-Forwarded-Proto\":\"https\"", echo);
            return subject;
        }
    }
}
