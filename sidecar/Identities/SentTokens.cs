using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Identities;

/// <summary>Finds the tokens in a request. Each is null when none was sent.</summary>
internal static class SentTokens
{
    /// <summary>Common web servers take no longer header, so Keystone could not be asked about one.</summary>
    public const int MaxTokenLength = 8190;

    private const string Malformed = " ";
    private const string Bearer = "Bearer ";

    public static string? User(IHeaderDictionary headers, bool acceptBearer)
    {
        if (headers.TryGetValue("X-Auth-Token", out var sent) || headers.TryGetValue("X-Storage-Token", out sent))
        {
            return One(sent);
        }

        if (
            !acceptBearer
            || headers.Authorization is not [{ } value]
            || !value.StartsWith(Bearer, StringComparison.OrdinalIgnoreCase)
        )
        {
            return null;
        }

        // So that the app finds the token where it would find any other.
        return One(headers["X-Auth-Token"] = value[Bearer.Length..].Trim());
    }

    public static string? Service(IHeaderDictionary headers) => One(headers["X-Service-Token"]);

    /// <summary>Whether Keystone could have issued it. Anything else is refused without asking.</summary>
    public static bool IsWellFormed(string token) =>
        token.Length <= MaxTokenLength && !token.AsSpan().ContainsAnyExceptInRange('!', '~');

    // With two, the app might act on the one that was not checked.
    private static string? One(StringValues sent) =>
        sent switch
        {
            [] or [""] => null,
            [var only] => only,
            _ => Malformed,
        };
}
