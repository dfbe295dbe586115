using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;

namespace Lintel.Crds.Resources;

public sealed record KeystoneSpec
{
    [Description("Keystone's URL, with or without /v3.")]
    public required HttpUrl AuthUrl { get; set; }

    [Description(
        "A Secret with the service user's login, under keystoneauth's option names. Left out: each token validates itself."
    )]
    public NameRef? CredentialsSecretRef { get; set; }

    [Description("How long one call to Keystone may take.")]
    public Duration Timeout { get; set; } = Duration.Parse("5s");

    [Description("How often a call is repeated, within its timeout, when the connection fails.")]
    public int HttpRequestMaxRetries { get; set; } = 2;

    [Description("How many tokens one pod asks Keystone about at a time.")]
    public int MaxConcurrentValidations { get; set; } = 16;

    [Description("A private authority, or a client certificate, for an https authUrl.")]
    public TlsSpec? Tls { get; set; }

    /// <summary>A connection with these settings, and the service user's session on it where there is one.</summary>
    /// <param name="secrets">The resource's Secrets, which must have passed the validator.</param>
    public (KeystoneConnection Connection, KeystoneSession? Session) Connect(SecretLookup secrets, TimeProvider clock)
    {
        var connection = new KeystoneConnection(AuthUrl.Uri, Timeout.Value, clock, Tls?.ToOptions(secrets))
        {
            Retries = HttpRequestMaxRetries,
        };
        var login = secrets.Find(CredentialsSecretRef) is { } secret ? LoginSecret.Read(secret, AuthUrl.Uri) : null;
        return (connection, login is null ? null : new KeystoneSession(connection, login));
    }

    internal IEnumerable<Problem> Check(string field) =>
        [
            .. Timeout.CheckRange($"{field}.timeout", "100ms", "2m"),
            .. HttpRequestMaxRetries.CheckRange($"{field}.httpRequestMaxRetries", 0, 10),
            .. MaxConcurrentValidations.CheckRange($"{field}.maxConcurrentValidations", 1, 1000),
            .. Tls?.Check($"{field}.tls") ?? [],
        ];

    public IEnumerable<SecretUse> SecretUses(string field) =>
        [
            .. SecretUse.Of($"{field}.credentialsSecretRef", CredentialsSecretRef, null, secret =>
                CheckLogin(LoginSecret.Read(secret, AuthUrl.Uri))
            ),
            .. Tls?.SecretUses($"{field}.tls") ?? [],
        ];

    internal void CheckLogin(ILogin login)
    {
        if (login.Traits.HasFlag(LoginTraits.ClientCertificate) && Tls?.ClientCertificateSecretRef is null)
        {
            throw new FormatException(
                "the login proves itself by a client certificate; set keystone.tls.clientCertificateSecretRef"
            );
        }
    }
}
