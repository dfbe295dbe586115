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
        "A Secret with the service user's credentials, under keystoneauth's option names. "
            + "If unset, each token validates itself."
    )]
    public NameRef? CredentialsSecretRef { get; set; }

    [Description("The timeout for one call to Keystone.")]
    public Duration Timeout { get; set; } = Duration.Parse("5s");

    [Description("How many times a call is retried, within its timeout, when the connection fails.")]
    public int HttpRequestMaxRetries { get; set; } = 2;

    [Description("The maximum number of tokens that one pod validates with Keystone at the same time.")]
    public int MaxConcurrentValidations { get; set; } = 16;

    [Description("A private CA or a client certificate, for an https authUrl.")]
    public TlsSpec? Tls { get; set; }

    /// <summary>
    /// A connection with these settings, and the service user's session on it if there are credentials.
    /// </summary>
    /// <param name="secrets">The resource's Secrets, which must have passed the validator.</param>
    public (KeystoneConnection Connection, KeystoneSession? Session) Connect(SecretLookup secrets, TimeProvider clock)
    {
        var connection = new KeystoneConnection(AuthUrl.Uri, Timeout.Value, clock, Tls?.ToOptions(secrets))
        {
            Retries = HttpRequestMaxRetries,
        };
        if (secrets.Find(CredentialsSecretRef) is not { } secret)
        {
            return (connection, null);
        }

        var login = LoginSecret.Read(secret, AuthUrl.Uri);
        return (connection, new KeystoneSession(connection, login));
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
            .. SecretUse.Of($"{field}.credentialsSecretRef", CredentialsSecretRef, keys: null, CheckCredentials),
            .. Tls?.SecretUses($"{field}.tls") ?? [],
        ];

    internal void CheckLogin(ILogin login)
    {
        if (login.Traits.HasFlag(LoginTraits.ClientCertificate) && Tls?.ClientCertificateSecretRef is null)
        {
            throw new FormatException(
                "the login authenticates with a client certificate; set keystone.tls.clientCertificateSecretRef"
            );
        }
    }

    private void CheckCredentials(SecretData secret) => CheckLogin(LoginSecret.Read(secret, AuthUrl.Uri));
}
