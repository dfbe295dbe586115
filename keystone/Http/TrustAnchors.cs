using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace Lintel.Keystone.Http;

/// <summary>
/// Accepts any certificate in a CA file as a trust anchor, as Go and curl do. By itself, .NET accepts only a
/// self-signed root.
/// </summary>
public static class TrustAnchors
{
    // These only say that the chain does not continue to a trusted root.
    private const X509ChainStatusFlags NoTrustedRoot =
        X509ChainStatusFlags.PartialChain | X509ChainStatusFlags.UntrustedRoot;

    /// <summary>
    /// A <see cref="RemoteCertificateValidationCallback"/> for a connection whose chain policy is from
    /// <see cref="Pem"/>.
    /// </summary>
    public static bool Validate(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        if (errors == SslPolicyErrors.None)
        {
            return true;
        }

        if (errors != SslPolicyErrors.RemoteCertificateChainErrors || chain is null)
        {
            return false;
        }

        // From the server's certificate upwards, each must be valid until one is a trust anchor.
        foreach (var element in chain.ChainElements)
        {
            if (!IsValid(element))
            {
                return false;
            }

            if (IsAnchor(element.Certificate, chain.ChainPolicy))
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsAnchor(X509Certificate2 certificate, X509ChainPolicy policy) =>
        policy.CustomTrustStore.Any(anchor => anchor.RawDataMemory.Span.SequenceEqual(certificate.RawDataMemory.Span));

    private static bool IsValid(X509ChainElement element)
    {
        // OpenSSL does not check the validity period of the last certificate of a partial chain.
        var now = TimeProvider.System.GetUtcNow();
        var isCurrent = element.Certificate.NotBefore <= now && now <= element.Certificate.NotAfter;
        return isCurrent
            && element.ChainElementStatus.All(entry => (entry.Status & ~NoTrustedRoot) == X509ChainStatusFlags.NoError);
    }
}
