using System.Net;
using System.Security.Cryptography;
using System.Text;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Operator.Probing;

namespace Lintel.Operator.Revocations;

/// <summary>
/// Where the feeds are served, and the secret from which their keys are derived. It is the same on every replica.
/// </summary>
internal sealed record FeedEndpoint(IPEndPoint Address, string Authorities, string MasterKey)
{
    // A record would print its members, the master key among them.
    public override string ToString() => Address.ToString();
}

/// <summary>Decides which auth configs have a feed, and with which key.</summary>
internal sealed class FeedDirectory(OperatorSettings settings, TimeProvider clock)
{
    private static readonly TimeSpan EndpointTimeout = TimeSpan.FromMinutes(1);

    private readonly TaskCompletionSource found = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile FeedEndpoint? endpoint;

    public event Action? Changed;

    /// <summary>
    /// Completes once the endpoint is known. If a restarted operator rendered sooner, it would strip the feeds from
    /// every Secret. It also completes after a minute, so that a missing Service cannot keep configuration from pods.
    /// </summary>
    public Task Settled
    {
        get
        {
            if (settings.RevocationPort is null)
            {
                return Task.CompletedTask;
            }

            field ??= Task.WhenAny(found.Task, Task.Delay(EndpointTimeout, clock));
            return field;
        }
    }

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

    /// <param name="spec">The spec as pods get it. One that is shared without its credentials has no feed.</param>
    /// <returns>Null if the pods must poll Keystone themselves.</returns>
    public RevocationFeedAccess? AccessFor(KeystoneAuthConfigSpec spec, SecretLookup secrets)
    {
        if (endpoint is not { } current || !spec.Revocation.Enabled || !MayRead(spec.Keystone, secrets))
        {
            return null;
        }

        return new()
        {
            Address = current.Address,
            ServerName = settings.ServiceHost,
            Authorities = current.Authorities,
            Key = KeyFor(spec.Keystone, secrets, current.MasterKey),
        };
    }

    // Derived from everything that decides whose events are read. So equal logins share a feed, and after a change of
    // password the old key no longer works.
    private static string KeyFor(KeystoneSpec keystone, SecretLookup secrets, string masterKey)
    {
        var contents =
            from use in keystone.SecretUses("")
            from value in secrets(use.Name)!.Values
            select $"{use.Field} {value.Key} {Convert.ToBase64String(value.Value)}";
        string[] lines = [keystone.AuthUrl.Uri.AbsoluteUri, $"{keystone.Tls?.Insecure == true}", .. contents];
        var source = Encoding.UTF8.GetBytes(string.Join('\n', lines));
        var key = HMACSHA256.HashData(Encoding.UTF8.GetBytes(masterKey), source);
        return Convert.ToHexStringLower(key);
    }

    private bool MayRead(KeystoneSpec keystone, SecretLookup secrets)
    {
        if (secrets.Find(keystone.CredentialsSecretRef) is not { } secret)
        {
            return false;
        }

        if (!settings.AllowedUrls.Allows(keystone.AuthUrl.Uri))
        {
            return false;
        }

        var traits = LoginSecret.Read(secret, keystone.AuthUrl.Uri).Traits;
        return KeystoneLink.ReasonNotToLogInWith(traits) is null;
    }
}
