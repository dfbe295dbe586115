using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Identities;

/// <summary>Finds the tokens in a request. Each is null when none was sent.</summary>
internal static class SentTokens
{
    /// <summary>Common web servers take no longer header, so Keystone could not be asked about one.</summary>
    public const int MaxTokenLength = 8190;

    private const string BearerPrefix = "Bearer ";

    // It fails IsWellFormed, so it is refused like any other invalid token.
    private const string MalformedToken = " ";

    public static string? User(IHeaderDictionary headers, bool acceptBearer)
    {
        if (headers.TryGetValue("X-Auth-Token", out var authToken))
        {
            return One(authToken);
        }

        if (headers.TryGetValue("X-Storage-Token", out var storageToken))
        {
            return One(storageToken);
        }

        if (!acceptBearer || BearerToken(headers) is not { } bearerToken)
        {
            return null;
        }

        // The app then finds the token where it would find any other.
        headers["X-Auth-Token"] = bearerToken;
        return One(bearerToken);
    }

    public static string? Service(IHeaderDictionary headers) => One(headers["X-Service-Token"]);

    /// <summary>Whether Keystone could have issued it. Anything else is refused without asking.</summary>
    public static bool IsWellFormed(string token) =>
        token.Length <= MaxTokenLength && !token.AsSpan().ContainsAnyExceptInRange('!', '~');

    private static string? BearerToken(IHeaderDictionary headers) =>
        headers.Authorization is [{ } value] && value.StartsWith(BearerPrefix, StringComparison.OrdinalIgnoreCase)
            ? value[BearerPrefix.Length..].Trim()
            : null;

    // If the header came twice, the app might act on the one that was not checked.
    private static string? One(StringValues sent) =>
        sent switch
        {
            [] or [""] => null,
            [var only] => only,
            _ => MalformedToken,
        };
}
