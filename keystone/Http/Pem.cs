using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Lintel.Keystone.Http;

/// <summary>Certificates and keys in PEM. Each method throws a FormatException that quotes none of its input.</summary>
public static class Pem
{
    /// <param name="certificate">The certificate, and after it any intermediate ones.</param>
    public static SslStreamCertificateContext ReadIdentity(string certificate, string key)
    {
        try
        {
            // Offline: a certificate must not make Lintel fetch the URLs that it names.
            return SslStreamCertificateContext.Create(
                X509Certificate2.CreateFromPem(certificate, key),
                ReadCertificates(certificate),
                offline: true
            );
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException)
        {
            throw new FormatException(
                "the certificate and the key must be PEM, belong together, and need no passphrase"
            );
        }
    }

    /// <summary>
    /// Trusts the system's CAs. A missing issuer is not downloaded, because that would block on a peer's URL.
    /// </summary>
    public static X509ChainPolicy TrustingPublic() =>
        new() { RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };

    /// <summary>Trusts these CA certificates and no others.</summary>
    public static X509ChainPolicy Trusting(string authorities)
    {
        var policy = TrustingPublic();
        policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        policy.CustomTrustStore.AddRange(ReadCertificates(authorities));
        return policy;
    }

    private static X509Certificate2Collection ReadCertificates(string text)
    {
        var certificates = new X509Certificate2Collection();
        try
        {
            certificates.ImportFromPem(text);
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }

        if (certificates.Count == 0)
        {
            throw new FormatException("the certificates must be PEM, from -----BEGIN CERTIFICATE----- on");
        }

        return certificates;
    }
}
