using Lintel.Keystone;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.TokenCaching;

namespace Lintel.Sidecar.Authentication;

/// <summary>
/// Looks up a request's token. It does the I/O and decides nothing: <see cref="AdmissionRules"/> does that.
/// </summary>
/// <param name="budget">Null when a client may send any number of invalid tokens.</param>
internal sealed class TokenIdentifier(TokenResolver resolver, FailureBudget? budget, TimeProvider clock)
{
    /// <param name="token">Null when none was sent.</param>
    /// <param name="allowExpired">Whether to ask Keystone about the token even if it has expired.</param>
    public async ValueTask<TokenLookup> LookUpAsync(Exchange exchange, string? token, bool allowExpired)
    {
        if (token is null)
        {
            return new(TokenState.NotSent);
        }

        if (!SentTokens.IsWellFormed(token))
        {
            return new(TokenState.Invalid);
        }

        var key = Digest.Of(token);
        var (isCached, identity) = await resolver.FindCachedAsync(key, allowExpired);
        return isCached ? LookupOf(identity) : await FetchAsync(exchange, key, token, allowExpired);
    }

    private async ValueTask<TokenLookup> FetchAsync(Exchange exchange, Digest key, string token, bool allowExpired)
    {
        // A token that was valid before may wait even in a full pod, so that a flood of made-up ones locks no user out.
        if (!exchange.HasRoomToWait && !resolver.WasValid(key))
        {
            return new(TokenState.Overloaded);
        }

        var permit = budget?.Take(exchange);
        if (permit is { IsGranted: false })
        {
            return new(TokenState.TooManyFailures);
        }

        var wasInvalid = false;
        try
        {
            var identity = await resolver.LookUpAsync(key, token, allowExpired);
            wasInvalid = identity is null;
            return LookupOf(identity);
        }
        catch (KeystoneException)
        {
            return new(TokenState.KeystoneUnavailable);
        }
        finally
        {
            // Only an invalid token counts against the client.
            if (!wasInvalid && permit is { } unused)
            {
                budget!.GiveBack(exchange, unused);
            }
        }
    }

    private TokenLookup LookupOf(Identity? identity)
    {
        if (identity is null)
        {
            return new(TokenState.Invalid);
        }

        var hasExpired = identity.ExpiresAt <= clock.GetUtcNow();
        return new(hasExpired ? TokenState.Expired : TokenState.Valid, identity);
    }
}
