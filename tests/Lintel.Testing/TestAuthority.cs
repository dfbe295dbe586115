using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Lintel.Testing;

/// <summary>A certificate and its key, in PEM.</summary>
public sealed record PemPair(string Certificate, string Key)
{
    public X509Certificate2 Load() => X509Certificate2.CreateFromPem(Certificate, Key);
}

/// <summary>A private certificate authority that lasts for one test.</summary>
public sealed class TestAuthority
{
    private readonly PemPair own = Create("CN=Test authority", request =>
    {
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-2), DateTimeOffset.UtcNow.AddDays(2));
    });

    public string Certificate => own.Certificate;

    /// <summary>A certificate for localhost and 127.0.0.1, good for servers and clients.</summary>
    public PemPair Issue(string subject = "CN=localhost") => Create(subject, request =>
    {
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName("localhost");
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var issuer = own.Load();
        return request.Create(issuer, DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1), Guid.NewGuid().ToByteArray());
    });

    private static PemPair Create(string subject, Func<CertificateRequest, X509Certificate2> sign)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = sign(new CertificateRequest(subject, key, HashAlgorithmName.SHA256));
        return new(certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }
}
