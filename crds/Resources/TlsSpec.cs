using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Keystone.Http;

namespace Lintel.Crds.Resources;

public sealed record TlsSpec
{
    [Description(
        "A Secret whose ca.crt holds the CA certificates to trust. If unset, the image's public CAs are trusted."
    )]
    public NameRef? CaSecretRef { get; set; }

    [Description("A Secret whose tls.crt and tls.key are the client certificate to present.")]
    public NameRef? ClientCertificateSecretRef { get; set; }

    [Description("Skip certificate verification. Anyone on the network path can then impersonate the server.")]
    public bool Insecure { get; set; }

    [SuppressMessage("Security", "CA5359", Justification = "Only where the resource says insecure: true.")]
    public SslClientAuthenticationOptions ToOptions(SecretLookup secrets)
    {
        var options = new SslClientAuthenticationOptions
        {
            CertificateChainPolicy = secrets.Find(CaSecretRef) is { } ca ? ReadCaBundle(ca) : Pem.TrustingPublic(),
            RemoteCertificateValidationCallback = Insecure ? (_, _, _, _) => true : TrustAnchors.Validate,
        };
        if (secrets.Find(ClientCertificateSecretRef) is { } clientCertificate)
        {
            options.ClientCertificateContext = ReadIdentity(clientCertificate);
        }

        return options;
    }

    internal IEnumerable<Problem> Check(string field) =>
        Problem.When(
            Insecure && CaSecretRef is not null,
            $"{field}.insecure",
            "it would make caSecretRef have no effect; remove one of them"
        );

    public IEnumerable<SecretUse> SecretUses(string field)
    {
        var ca = SecretUse.Of($"{field}.caSecretRef", CaSecretRef, ["ca.crt"], secret => ReadCaBundle(secret));
        var clientCertificate = SecretUse.Of(
            $"{field}.clientCertificateSecretRef",
            ClientCertificateSecretRef,
            ["tls.crt", "tls.key"],
            secret => ReadIdentity(secret)
        );
        return [.. ca.Select(use => use with { Sharing = SecretSharing.Public }), .. clientCertificate];
    }

    private static X509ChainPolicy ReadCaBundle(SecretData secret) => Pem.Trusting(secret.Text("ca.crt"));

    private static SslStreamCertificateContext ReadIdentity(SecretData secret) =>
        Pem.ReadIdentity(secret.Text("tls.crt"), secret.Text("tls.key"));
}
