using System.Collections.Frozen;
using Lintel.Sidecar.Http;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authentication;

/// <summary>
/// Removes every identity header that the client sent. CGI and WSGI read _ in a name as -, and some servers read any
/// punctuation so. Look-alikes are therefore removed too: those of the identity headers, and those of the headers that
/// Lintel decides by.
/// </summary>
/// <param name="counted">The headers that rate limits count by.</param>
internal sealed class StripStep(IEnumerable<string> counted) : IStep
{
    private static readonly string[] DecidingHeaders =
    [
        "X-Auth-Token",
        "X-Storage-Token",
        "X-Service-Token",
        "X-Forwarded-For",
        "X-Forwarded-Proto",
    ];

    private readonly FrozenDictionary<string, string?>.AlternateLookup<ReadOnlySpan<char>> allowedSpellings =
        AllowedSpellings(counted).GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>The headers that Lintel sets or decides by.</summary>
    public static HeaderNameSet GuardedHeaders(IEnumerable<string> counted) =>
        new([.. IdentityHeaders.Names, .. DecidingHeaders, .. counted]);

    public ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        var headers = exchange.Http.Request.Headers;
        using var sent = new HeaderList(headers);
        foreach (var (name, _) in sent)
        {
            if (MustRemove(name))
            {
                headers.Remove(name);
            }
        }

        return default;
    }

    /// <summary>
    /// From each guarded header's normalised name to the one spelling that may stay, or to null if none may.
    /// </summary>
    private static FrozenDictionary<string, string?> AllowedSpellings(IEnumerable<string> counted)
    {
        // The first entry for a name wins, so a limit that counts by an identity header cannot let one in.
        var spellings = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        foreach (var name in IdentityHeaders.Names)
        {
            spellings.TryAdd(Normalise(name), null);
        }

        foreach (var name in DecidingHeaders.Concat(counted))
        {
            spellings.TryAdd(Normalise(name), name);
        }

        return spellings.ToFrozenDictionary(StringComparer.OrdinalIgnoreCase);
    }

    private static string Normalise(string name) => string.Concat(name.Select(Normalise));

    private static char Normalise(char letter) => char.IsAsciiLetterOrDigit(letter) ? letter : '-';

    private bool MustRemove(string name)
    {
        // No guarded header has a longer name.
        if (name.Length > Crds.Values.KeyPart.LongestName)
        {
            return false;
        }

        Span<char> normalised = stackalloc char[name.Length];
        for (var i = 0; i < name.Length; i++)
        {
            normalised[i] = Normalise(name[i]);
        }

        var isGuarded = allowedSpellings.TryGetValue(normalised, out var allowed);
        return isGuarded && !name.Equals(allowed, StringComparison.OrdinalIgnoreCase);
    }
}
