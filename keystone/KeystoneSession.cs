using System.Net;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone;

/// <summary>Keeps one login alive. All callers share one token and one attempt to renew it.</summary>
public sealed class KeystoneSession(KeystoneConnection keystone, ILogin login)
{
    private static readonly TimeSpan RenewEarly = TimeSpan.FromSeconds(120);
    private static readonly TimeSpan ShortPause = TimeSpan.FromSeconds(1), FirstRefusalPause = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(15), Forever = TimeSpan.FromDays(36500);

    private readonly Lock gate = new();
    private IssuedToken? current;
    private Task<IssuedToken>? attempt;
    private DateTimeOffset renewAt, usableUntil, nextAttempt, keepUntil;
    private bool spent;
    private TimeSpan refusalPause = FirstRefusalPause;

    public KeystoneConnection Keystone => keystone;

    public LoginTraits Traits => login.Traits;

    /// <exception cref="KeystoneException">The login failed, now or so recently that it is not tried again yet.</exception>
    public Task<IssuedToken> TokenAsync(CancellationToken cancel)
    {
        lock (gate)
        {
            var now = keystone.Clock.GetUtcNow();
            if (current is not null && now < renewAt)
                return Task.FromResult(current);
            if (attempt is null || (attempt.IsCompleted && now >= nextAttempt))
                attempt = Task.Run(LoginAsync, CancellationToken.None);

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
                (current, nextAttempt) = (null, attempt is { IsFaulted: true } ? nextAttempt : default);
        }
    }

    /// <summary>A GET as this login. After a 401 it logs in again and repeats the call once.</summary>
    public async Task<KeystoneReply> GetAsync(string url, (string Name, string Value)[] headers, CancellationToken cancel)
    {
        for (var repeated = false; ; repeated = true)
        {
            var token = await TokenAsync(cancel);
            var reply = await keystone.GetAsync(url, [.. token.Headers, .. headers], cancel);
            if (reply.Status != HttpStatusCode.Unauthorized)
                return reply;
            if (!MayReplace(repeated))
                throw Refused("Keystone refuses the token that it has just issued, or the client certificate");
            Discard(token);
        }
    }

    /// <summary>The catalog as it is now; the one in the token is as old as the login.</summary>
    public async Task<Catalog.ServiceCatalog?> CatalogAsync(CancellationToken cancel)
    {
        var own = await TokenAsync(cancel);
        // Only an administrator may ask a v2.0 Keystone about a token.
        if (own.Token is null || await keystone.IsV2Async(cancel))
            return own.Token?.Catalog;
        var validator = new TokenValidator(keystone, null);
        if (await validator.ValidateAsync(own.Secret, new(WithCatalog: true), cancel) is { } token)
            return token.Catalog;
        Discard(own);
        return (await TokenAsync(cancel)).Token?.Catalog;
    }

    private static KeystoneException Refused(string message) => new(KeystoneFailure.CredentialsRefused, message);

    // Where even a new token is refused, another will not help, and each call would cost a login.
    private bool MayReplace(bool wasNew)
    {
        lock (gate)
        {
            var now = keystone.Clock.GetUtcNow();
            if (wasNew)
                keepUntil = now + FirstRefusalPause;
            return now >= keepUntil;
        }
    }

    private async Task<IssuedToken> LoginAsync()
    {
        try
        {
            if (spent)
                throw Refused("this login works once, and has been used; put a new one in the Secret");
            var issued = await login.LoginAsync(keystone, CancellationToken.None);
            spent = Traits.HasFlag(LoginTraits.SingleUse);
            Keep(issued);
            return issued;
        }
        catch (Exception e)
        {
            // Keystone may lock an account after a few wrong passwords.
            Pause(refused: e is KeystoneException { Failure: KeystoneFailure.CredentialsRefused });
            throw;
        }
    }

    private void Keep(IssuedToken issued)
    {
        lock (gate)
        {
            // Counted from now, so that a wrong clock on either side cannot cause a login per call.
            var now = keystone.Clock.GetUtcNow();
            var life = issued.Token is { } token && token.ExpiresAt - token.IssuedAt is var stated && stated < Forever ? stated : Forever;
            // A token made from a token, or under a trust that ends, ends when the last one did. Asking again gains nothing.
            var isLast = issued.Token?.ExpiresAt <= current?.Token?.ExpiresAt;
            (current, usableUntil, nextAttempt, refusalPause) = (issued, now + life, now + ShortPause, FirstRefusalPause);
            renewAt = usableUntil - (life > 2 * RenewEarly ? RenewEarly : isLast ? TimeSpan.Zero : life / 2);
        }
    }

    private void Pause(bool refused)
    {
        lock (gate)
        {
            nextAttempt = keystone.Clock.GetUtcNow() + (refused ? refusalPause : ShortPause);
            if (refused)
                refusalPause = refusalPause * 4 < LongestPause ? refusalPause * 4 : LongestPause;
        }
    }
}
