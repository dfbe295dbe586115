using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Net.Security;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Keystone.Http;

namespace Lintel.Crds.Resources;

public sealed record TlsSpec
{
    [Description("A Secret whose ca.crt holds the authorities to trust. Left out: the image's public ones.")]
    public NameRef? CaSecretRef { get; set; }

    [Description("A Secret whose tls.crt and tls.key are the client certificate to show.")]
    public NameRef? ClientCertificateSecretRef { get; set; }

    [Description("Accept any certificate. Whoever is on the path can then answer in the server's place.")]
    public bool Insecure { get; set; }

    [SuppressMessage("Security", "CA5359", Justification = "Only where the resource says insecure: true.")]
    public SslClientAuthenticationOptions ToOptions(SecretLookup secrets) =>
        new()
        {
            CertificateChainPolicy = secrets.Find(CaSecretRef) is { } authorities
                ? Pem.Trusting(authorities.Text("ca.crt"))
                : Pem.TrustingPublic(),
            ClientCertificateContext = secrets.Find(ClientCertificateSecretRef) is { } own ? ReadIdentity(own) : null,
            RemoteCertificateValidationCallback = Insecure ? (_, _, _, _) => true : TrustAnchors.Validate,
        };

    internal IEnumerable<Problem> Check(string field) =>
        Problem.When(
            Insecure && CaSecretRef is not null,
            $"{field}.insecure",
            "it would switch caSecretRef off; remove one of them"
        );

    public IEnumerable<SecretUse> SecretUses(string field) =>
        [
            .. SecretUse
                .Of($"{field}.caSecretRef", CaSecretRef, ["ca.crt"], secret => Pem.Trusting(secret.Text("ca.crt")))
                .Select(use => use with { Sharing = SecretSharing.Public }),
            .. SecretUse.Of(
                $"{field}.clientCertificateSecretRef",
                ClientCertificateSecretRef,
                ["tls.crt", "tls.key"],
                secret => ReadIdentity(secret)
            ),
        ];

    private static SslStreamCertificateContext ReadIdentity(SecretData secret) =>
        Pem.ReadIdentity(secret.Text("tls.crt"), secret.Text("tls.key"));
}
