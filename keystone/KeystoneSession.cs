using System.Net;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone;

/// <summary>Keeps one login alive. All callers share one token and one attempt to renew it.</summary>
public sealed class KeystoneSession(KeystoneConnection keystone, ILogin login)
{
    private static readonly TimeSpan RenewEarly = TimeSpan.FromSeconds(120);
    private static readonly TimeSpan ShortPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan FirstRefusalPause = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxBackoff = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan Forever = TimeSpan.FromDays(36500);
    private static readonly TimeSpan MaxReplacementPause = TimeSpan.FromSeconds(80);

    private readonly Lock gate = new();
    private IssuedToken? current;
    private Task<IssuedToken>? attempt;
    private DateTimeOffset renewAt;
    private DateTimeOffset usableUntil;
    private DateTimeOffset nextAttempt;
    private DateTimeOffset keepUntil;
    private DateTimeOffset? lastIssuedAt;
    private long lastRequestedAt;
    private bool spent;
    private TimeSpan refusalPause = FirstRefusalPause;
    private TimeSpan replacementPause = FirstRefusalPause;

    public KeystoneConnection Keystone => keystone;

    public LoginTraits Traits => login.Traits;

    /// <summary>About the time at Keystone: its stamp on the last token, plus that token's age. Null where no token has a stamp.</summary>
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

    /// <exception cref="KeystoneException">The login failed, now or so recently that it is not tried again yet.</exception>
    public Task<IssuedToken> TokenAsync(CancellationToken cancel)
    {
        lock (gate)
        {
            var now = keystone.Clock.GetUtcNow();
            if (current is not null && now < renewAt)
            {
                return Task.FromResult(current);
            }

            if (attempt is null || (attempt.IsCompleted && now >= nextAttempt))
            {
                attempt = Task.Run(LoginAsync, CancellationToken.None);
            }

            // The old token serves while the new one is on its way.
            return current is not null && now < usableUntil ? Task.FromResult(current) : attempt.WaitAsync(cancel);
        }
    }

    /// <summary>Drops a token that a server refused, unless it has been replaced already.</summary>
    public void Discard(IssuedToken refused)
    {
        lock (gate)
        {
            if (current == refused)
            {
                (current, nextAttempt) = (null, attempt is { IsFaulted: true } ? nextAttempt : default);
            }
        }
    }

    /// <summary>A GET as this login. After a 401 it logs in again and repeats the call once.</summary>
    public Task<KeystoneReply> GetAsync(string url, (string Name, string Value)[] headers, CancellationToken cancel) =>
        GetAsync(url, headers, _ => false, cancel);

    /// <summary>The same, for a call whose 403 or 404 may be about this login's token instead of what was asked for.</summary>
    /// <param name="isAmbiguous">Picks the 403 and 404 responses that are worth a second call to find out.</param>
    internal async Task<KeystoneReply> GetAsync(
        string url,
        (string Name, string Value)[] headers,
        Func<KeystoneReply, bool> isAmbiguous,
        CancellationToken cancel
    )
    {
        for (var isRepeat = false; ; isRepeat = true)
        {
            var token = await TokenAsync(cancel);
            var reply = await keystone.GetAsync(url, [.. token.Headers, .. headers], cancel);
            var isInDoubt = IsForbiddenOrNotFound(reply) && isAmbiguous(reply);
            var isRefused =
                reply.Status == HttpStatusCode.Unauthorized || (isInDoubt && await IsRefusedAsync(token, cancel));
            if (!isRefused)
            {
                ResetReplacementPause();
                return reply;
            }

            if (!MayReplace(isRepeat))
            {
                throw RefusalOf(token);
            }

            Discard(token);
        }
    }

    /// <summary>The catalog as it is now; the one in the token is as old as the login.</summary>
    public async Task<Catalog.ServiceCatalog?> CatalogAsync(CancellationToken cancel)
    {
        var own = await TokenAsync(cancel);
        // Only an administrator may ask a v2.0 Keystone about a token.
        if (own.Token is null || await keystone.IsV2Async(cancel))
        {
            return own.Token?.Catalog;
        }

        var validator = new TokenValidator(keystone, null);
        if (await validator.ValidateAsync(own.Secret, new(WithCatalog: true), cancel) is { } token)
        {
            return token.Catalog;
        }

        Discard(own);
        return (await TokenAsync(cancel)).Token?.Catalog;
    }

    private static KeystoneException Refused(string message) => new(KeystoneFailure.CredentialsRefused, message);

    private static bool IsForbiddenOrNotFound(KeystoneReply reply) =>
        reply.Status is HttpStatusCode.Forbidden or HttpStatusCode.NotFound;

    private static KeystoneException RefusalOf(IssuedToken token) =>
        token.Token?.AccessRules is null
            ? Refused("Keystone refuses the token that it has just issued, or the client certificate")
            : new(
                KeystoneFailure.Forbidden,
                "the access rules of the service user's application credential forbid this call; use one without rules"
            );

    /// <summary>
    /// A token whose user, project or credential is gone gets 403 or 404 at every path. The version document needs no rights, so
    /// there such a status can only be about the token.
    /// </summary>
    private async Task<bool> IsRefusedAsync(IssuedToken token, CancellationToken cancel)
    {
        var reply = await keystone.GetAsync(keystone.V3, token.Headers, cancel);
        // Access rules are looked at only once the token has been found valid.
        var isOutsideRules = reply.Status == HttpStatusCode.Unauthorized && token.Token?.AccessRules is not null;
        if (reply.IsSuccess || (isOutsideRules && KeystoneError.In(reply) is not null))
        {
            return false;
        }

        if (!IsForbiddenOrNotFound(reply) && reply.Status != HttpStatusCode.Unauthorized)
        {
            throw reply.Unexpected();
        }

        return KeystoneError.In(reply) is not null ? true : throw reply.NotKeystones();
    }

    // Where even a new token is refused, another will not help, and each call would cost a login.
    private bool MayReplace(bool wasNew)
    {
        lock (gate)
        {
            var now = keystone.Clock.GetUtcNow();
            if (now < keepUntil)
            {
                return false;
            }

            if (wasNew)
            {
                keepUntil = now + replacementPause;
                replacementPause = replacementPause < MaxReplacementPause ? replacementPause * 4 : MaxReplacementPause;
            }

            return !wasNew;
        }
    }

    private void ResetReplacementPause()
    {
        lock (gate)
        {
            replacementPause = FirstRefusalPause;
        }
    }

    private async Task<IssuedToken> LoginAsync()
    {
        try
        {
            if (spent)
            {
                throw Refused("this login works once, and has been used; put a new one in the Secret");
            }

            var requestedAt = keystone.Clock.GetTimestamp();
            var issued = await login.LoginAsync(keystone, CancellationToken.None);
            spent = Traits.HasFlag(LoginTraits.SingleUse);
            Keep(issued, requestedAt);
            return issued;
        }
        catch (Exception e)
        {
            // Keystone may lock an account after a few wrong passwords.
            Pause(refused: e is KeystoneException { Failure: KeystoneFailure.CredentialsRefused });
            throw;
        }
    }

    private void Keep(IssuedToken issued, long requestedAt)
    {
        lock (gate)
        {
            lastIssuedAt = issued.Token?.IssuedAt;
            lastRequestedAt = requestedAt;
            // Counted from now, so that a wrong clock on either side cannot cause a login per call.
            var now = keystone.Clock.GetUtcNow();
            var life =
                issued.Token is { } token && token.ExpiresAt - token.IssuedAt is var stated && stated < Forever
                    ? stated
                    : Forever;
            // A token made from a token, or under a trust that ends, ends when the last one did. Asking again gains nothing.
            var isLast = issued.Token?.ExpiresAt <= current?.Token?.ExpiresAt;
            (current, usableUntil, nextAttempt, refusalPause) = (
                issued,
                now + life,
                now + ShortPause,
                FirstRefusalPause
            );
            renewAt =
                usableUntil
                - (
                    life > 2 * RenewEarly ? RenewEarly
                    : isLast ? TimeSpan.Zero
                    : life / 2
                );
        }
    }

    private void Pause(bool refused)
    {
        lock (gate)
        {
            nextAttempt = keystone.Clock.GetUtcNow() + (refused ? refusalPause : ShortPause);
            if (refused)
            {
                refusalPause = refusalPause * 4 < MaxBackoff ? refusalPause * 4 : MaxBackoff;
            }
        }
    }
}
