using System.Net;
using System.Security.Cryptography;
using System.Text;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Operator.Probing;

namespace Lintel.Operator.Revocations;

/// <summary>Where the feeds are served, and the secret from which their keys are derived. It is the same on every replica.</summary>
/// <remarks>Compared as a whole, and never printed.</remarks>
internal sealed record FeedEndpoint(IPEndPoint Address, string Authorities, string MasterKey)
{
    public override string ToString() => Address.ToString();
}

/// <summary>Decides which auth configs have a feed, and with which key.</summary>
internal sealed class FeedDirectory(OperatorSettings settings, TimeProvider clock)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly TaskCompletionSource found = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile FeedEndpoint? endpoint;

    public event Action? Changed;

    /// <summary>
    /// Ends once the endpoint is known. Rendering sooner, a restarted operator would strip the feeds from every Secret. It also ends
    /// after a minute, so that a missing Service cannot keep configuration from pods.
    /// </summary>
    public Task Settled =>
        settings.RevocationPort is null
            ? Task.CompletedTask
            : field ??= Task.WhenAny(found.Task, Task.Delay(Patience, clock));

    public static string FeedIdOf(string key) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)));

    public void Update(FeedEndpoint current)
    {
        var isNew = current != endpoint;
        endpoint = current;
        found.TrySetResult();
        if (isNew)
        {
            Changed?.Invoke();
        }
    }

    /// <param name="spec">As the pods get it: one that is shared without its credentials has no feed.</param>
    /// <returns>Null where the pods must read Keystone themselves.</returns>
    public RevocationFeedAccess? AccessFor(KeystoneAuthConfigSpec spec, SecretLookup secrets)
    {
        if (endpoint is not { } known || !spec.Revocation.Enabled || !MayRead(spec.Keystone, secrets))
        {
            return null;
        }

        return new()
        {
            Address = known.Address,
            ServerName = settings.ServiceHost,
            Authorities = known.Authorities,
            Key = KeyFor(spec.Keystone, secrets, known.MasterKey),
        };
    }

    // Derived from all that decides whose events are read. So equal logins share a feed, and a changed password shuts out who had the old.
    private static string KeyFor(KeystoneSpec keystone, SecretLookup secrets, string masterKey)
    {
        var contents =
            from use in keystone.SecretUses("")
            from value in secrets(use.Name)!.Values
            select $"{use.Field} {value.Key} {Convert.ToBase64String(value.Value)}";
        var source = string.Join(
            '\n',
            [keystone.AuthUrl.Uri.AbsoluteUri, $"{keystone.Tls?.Insecure == true}", .. contents]
        );
        return Convert.ToHexStringLower(
            HMACSHA256.HashData(Encoding.UTF8.GetBytes(masterKey), Encoding.UTF8.GetBytes(source))
        );
    }

    private bool MayRead(KeystoneSpec keystone, SecretLookup secrets)
    {
        if (
            secrets.Find(keystone.CredentialsSecretRef) is not { } secret
            || !settings.AllowedUrls.Allows(keystone.AuthUrl.Uri)
        )
        {
            return false;
        }

        var traits = LoginSecret.Read(secret, keystone.AuthUrl.Uri).Traits;
        return KeystoneLink.WhyNotToTry(traits) is null;
    }
}
