using Lintel.Keystone;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authentication;

/// <summary>Lets a request on only with a valid, unexpired token that may use this endpoint.</summary>
internal sealed class AuthenticateStep(TokenResolver resolver, Surroundings around) : IStep
{
    public const int LongestToken = 4096;

    public async ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        var sent = exchange.Http.Request.Headers["X-Auth-Token"];
        if (sent is [] or [""])
            return Outcome.NoToken;
        // With two tokens, the app might act on the one that was not checked.
        if (sent is not [{ Length: <= LongestToken } token] || token.AsSpan().ContainsAnyExceptInRange('!', '~'))
            return Outcome.InvalidToken;

        try
        {
            var user = await resolver.ResolveAsync(token);
            if (user is null || user.ExpiresAt <= around.Clock.GetUtcNow())
                return Outcome.InvalidToken;
            if (!user.HasEndpoint)
                return Outcome.EndpointDenied;
            exchange.Found.User = user;
            return null;
        }
        catch (KeystoneException)
        {
            return Outcome.KeystoneUnavailable;
        }
    }
}
