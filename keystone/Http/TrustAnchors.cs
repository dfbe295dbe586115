using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace Lintel.Keystone.Http;

/// <summary>Lets any certificate in a CA file end a chain, as Go and curl do. By itself .NET ends one only at a self-signed root.</summary>
public static class TrustAnchors
{
    // These only say that the chain does not go on to a trusted root.
    private const X509ChainStatusFlags EndsEarly =
        X509ChainStatusFlags.PartialChain | X509ChainStatusFlags.UntrustedRoot;

    /// <summary>A <see cref="RemoteCertificateValidationCallback"/> for a connection whose chain policy is from <see cref="Pem"/>.</summary>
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

        // From the server's certificate upwards, each must be sound until one is trusted.
        foreach (var element in chain.ChainElements)
        {
            if (!IsSound(element))
            {
                return false;
            }

            if (
                chain.ChainPolicy.CustomTrustStore.Any(anchor =>
                    anchor.RawDataMemory.Span.SequenceEqual(element.Certificate.RawDataMemory.Span)
                )
            )
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsSound(X509ChainElement element)
    {
        // OpenSSL does not look at the dates of the certificate at which a chain breaks off.
        var now = TimeProvider.System.GetUtcNow();
        var isCurrent = element.Certificate.NotBefore <= now && now <= element.Certificate.NotAfter;
        return isCurrent
            && element.ChainElementStatus.All(found => (found.Status & ~EndsEarly) == X509ChainStatusFlags.NoError);
    }
}
