using System.Net;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone;

/// <summary>Keeps one login alive. All callers share one token and one attempt to renew it.</summary>
public sealed class KeystoneSession(KeystoneConnection keystone, ILogin login)
{
    private const int BackoffFactor = 4;

    private static readonly TimeSpan RenewalMargin = TimeSpan.FromSeconds(120);
    private static readonly TimeSpan MinLoginInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan InitialBackoff = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxLoginBackoff = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan MaxReplacementBackoff = TimeSpan.FromSeconds(80);
    private static readonly TimeSpan MaxTokenLifetime = TimeSpan.FromDays(36500);

    private readonly Lock gate = new();

    // The token in use.
    private IssuedToken? current;
    private DateTimeOffset renewAt;
    private DateTimeOffset usableUntil;

    // The latest login, running or finished, and when another may start.
    private Task<IssuedToken>? attempt;
    private DateTimeOffset nextAttemptAt;
    private TimeSpan loginBackoff = InitialBackoff;
    private bool isSingleUseLoginUsed;

    // When a token that Keystone refuses may next be replaced; see MayReplaceToken.
    private DateTimeOffset nextReplacementAt;
    private TimeSpan replacementBackoff = InitialBackoff;

    // The last token's issued_at, and the monotonic timestamp at which that token was requested.
    private DateTimeOffset? lastIssuedAt;
    private long lastRequestedAt;

    public KeystoneConnection Keystone => keystone;

    public LoginTraits Traits => login.Traits;

    /// <summary>
    /// An estimate of Keystone's clock: the last token's issued_at plus that token's age. Null without a token.
    /// </summary>
    internal DateTimeOffset? KeystoneTime
    {
        get
        {
            lock (gate)
            {
                return lastIssuedAt + keystone.Clock.GetElapsedTime(lastRequestedAt);
            }
        }
    }

    /// <exception cref="KeystoneException">The login failed, now or so recently that it is not retried yet.</exception>
    public Task<IssuedToken> TokenAsync(CancellationToken cancel)
    {
        lock (gate)
        {
            var now = keystone.Clock.GetUtcNow();
            if (current is not null && now < renewAt)
            {
                return Task.FromResult(current);
            }

            if (attempt is null || (attempt.IsCompleted && now >= nextAttemptAt))
            {
                attempt = Task.Run(LoginAsync, CancellationToken.None);
            }

            // The old token stays in use while the new one is being fetched.
            if (current is not null && now < usableUntil)
            {
                return Task.FromResult(current);
            }

            return attempt.WaitAsync(cancel);
        }
    }

    /// <summary>Drops a token that a server refused, unless it has been replaced already.</summary>
    public void Discard(IssuedToken refused)
    {
        lock (gate)
        {
            if (current != refused)
            {
                return;
            }

            current = null;
            // The next login may start at once, unless the last one failed and its backoff applies.
            if (attempt is not { IsFaulted: true })
            {
                nextAttemptAt = default;
            }
        }
    }

    /// <summary>A GET with this login's token. After a 401 it logs in again and retries once.</summary>
    public Task<KeystoneReply> GetAsync(string url, (string Name, string Value)[] headers, CancellationToken cancel) =>
        GetAsync(url, headers, _ => false, cancel);

    /// <summary>
    /// The same, for a call whose 403 or 404 may be about this login's token instead of what was asked for.
    /// </summary>
    /// <param name="isAmbiguous">Picks the 403 and 404 responses that are worth a second call to find out.</param>
    internal async Task<KeystoneReply> GetAsync(
        string url,
        (string Name, string Value)[] headers,
        Func<KeystoneReply, bool> isAmbiguous,
        CancellationToken cancel
    )
    {
        for (var isRetry = false; ; isRetry = true)
        {
            var token = await TokenAsync(cancel);
            var response = await keystone.GetAsync(url, [.. token.Headers, .. headers], cancel);

            var isTokenRefused = response.Status == HttpStatusCode.Unauthorized;
            if (IsForbiddenOrNotFound(response) && isAmbiguous(response))
            {
                isTokenRefused = await IsTokenRefusedAsync(token, cancel);
            }

            if (!isTokenRefused)
            {
                ResetReplacementBackoff();
                return response;
            }

            if (!MayReplaceToken(isNewToken: isRetry))
            {
                throw TokenRefused(token);
            }

            Discard(token);
        }
    }

    /// <summary>The catalog as it is now; the one in the token is as old as the login.</summary>
    public async Task<ServiceCatalog?> CatalogAsync(CancellationToken cancel)
    {
        var own = await TokenAsync(cancel);
        // Only an administrator may ask a v2.0 Keystone about a token.
        if (own.Token is null || await keystone.IsV2Async(cancel))
        {
            return own.Token?.Catalog;
        }

        var validator = new TokenValidator(keystone, session: null);
        var validated = await validator.ValidateAsync(own.Secret, new(WithCatalog: true), cancel);
        if (validated is not null)
        {
            return validated.Catalog;
        }

        Discard(own);
        var replacement = await TokenAsync(cancel);
        return replacement.Token?.Catalog;
    }

    private static bool IsForbiddenOrNotFound(KeystoneReply response) =>
        response.Status is HttpStatusCode.Forbidden or HttpStatusCode.NotFound;

    private static KeystoneException TokenRefused(IssuedToken token)
    {
        if (token.Token?.AccessRules is not null)
        {
            return new(
                KeystoneFailure.Forbidden,
                "the access rules of the service user's application credential forbid this call; use one without rules"
            );
        }

        return new(
            KeystoneFailure.CredentialsRefused,
            "Keystone refuses the token that it has just issued, or the client certificate"
        );
    }

    private static TimeSpan NextBackoff(TimeSpan backoff, TimeSpan max)
    {
        var next = backoff * BackoffFactor;
        return next < max ? next : max;
    }

    private static TimeSpan LifetimeOf(Token? token)
    {
        if (token is null)
        {
            return MaxTokenLifetime;
        }

        var lifetime = token.ExpiresAt - token.IssuedAt;
        return lifetime < MaxTokenLifetime ? lifetime : MaxTokenLifetime;
    }

    /// <summary>How long before it expires a token is renewed.</summary>
    private static TimeSpan RenewalMarginFor(TimeSpan lifetime, bool expiresNoLater)
    {
        if (lifetime > 2 * RenewalMargin)
        {
            return RenewalMargin;
        }

        // A token made from another token, or under a trust that expires, expires when the previous one did. Renewing
        // it early gains nothing.
        return expiresNoLater ? TimeSpan.Zero : lifetime / 2;
    }

    /// <summary>
    /// A token whose user, project or credential is gone gets 403 or 404 at every path. The version document needs no
    /// permissions, so there such a status can only be about the token.
    /// </summary>
    private async Task<bool> IsTokenRefusedAsync(IssuedToken token, CancellationToken cancel)
    {
        var response = await keystone.GetAsync(keystone.V3, token.Headers, cancel);
        if (response.IsSuccess)
        {
            return false;
        }

        var isUnauthorized = response.Status == HttpStatusCode.Unauthorized;
        if (!isUnauthorized && !IsForbiddenOrNotFound(response))
        {
            throw response.Unexpected();
        }

        if (KeystoneError.From(response) is null)
        {
            throw response.NotFromKeystone();
        }

        // Keystone applies access rules only after it has found the token valid.
        var isDeniedByAccessRules = isUnauthorized && token.Token?.AccessRules is not null;
        return !isDeniedByAccessRules;
    }

    /// <summary>
    /// Whether a refused token may be replaced by a new login. If even a new token is refused, another will not help,
    /// so this starts a backoff. Without it every call would cost a login.
    /// </summary>
    private bool MayReplaceToken(bool isNewToken)
    {
        lock (gate)
        {
            var now = keystone.Clock.GetUtcNow();
            if (now < nextReplacementAt)
            {
                return false;
            }

            if (!isNewToken)
            {
                return true;
            }

            nextReplacementAt = now + replacementBackoff;
            replacementBackoff = NextBackoff(replacementBackoff, MaxReplacementBackoff);
            return false;
        }
    }

    private void ResetReplacementBackoff()
    {
        lock (gate)
        {
            replacementBackoff = InitialBackoff;
        }
    }

    private async Task<IssuedToken> LoginAsync()
    {
        try
        {
            if (isSingleUseLoginUsed)
            {
                throw new KeystoneException(
                    KeystoneFailure.CredentialsRefused,
                    "this login works once, and has been used; put a new one in the Secret"
                );
            }

            var requestedAt = keystone.Clock.GetTimestamp();
            var issued = await login.LoginAsync(keystone, CancellationToken.None);
            isSingleUseLoginUsed = Traits.HasFlag(LoginTraits.SingleUse);
            OnLoginSucceeded(issued, requestedAt);
            return issued;
        }
        catch (Exception e)
        {
            OnLoginFailed(wasRefused: e is KeystoneException { Failure: KeystoneFailure.CredentialsRefused });
            throw;
        }
    }

    private void OnLoginSucceeded(IssuedToken issued, long requestedAt)
    {
        lock (gate)
        {
            lastIssuedAt = issued.Token?.IssuedAt;
            lastRequestedAt = requestedAt;

            // The lifetime counts from now, so that a wrong clock on either side cannot cause a login per call.
            var now = keystone.Clock.GetUtcNow();
            var lifetime = LifetimeOf(issued.Token);
            var expiresNoLater = issued.Token?.ExpiresAt <= current?.Token?.ExpiresAt;
            current = issued;
            usableUntil = now + lifetime;
            renewAt = usableUntil - RenewalMarginFor(lifetime, expiresNoLater);

            nextAttemptAt = now + MinLoginInterval;
            loginBackoff = InitialBackoff;
        }
    }

    private void OnLoginFailed(bool wasRefused)
    {
        lock (gate)
        {
            var now = keystone.Clock.GetUtcNow();
            if (!wasRefused)
            {
                nextAttemptAt = now + MinLoginInterval;
                return;
            }

            // Keystone may lock an account after a few wrong passwords.
            nextAttemptAt = now + loginBackoff;
            loginBackoff = NextBackoff(loginBackoff, MaxLoginBackoff);
        }
    }
}
