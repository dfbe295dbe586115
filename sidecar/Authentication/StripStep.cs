using System.Collections.Frozen;
using Lintel.Sidecar.Http;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authentication;

/// <summary>
/// Removes every identity header that the client sent. CGI and WSGI read _ in a name as -, and some servers any mark, so
/// look-alikes go too: of the identity headers, and of those that Lintel judges a request by.
/// </summary>
/// <param name="counted">The headers that rate limits count by.</param>
internal sealed class StripStep(IEnumerable<string> counted) : IStep
{
    private static readonly string[] Judged =
    [
        "X-Auth-Token",
        "X-Storage-Token",
        "X-Service-Token",
        "X-Forwarded-For",
        "X-Forwarded-Proto",
    ];

    // From each name, with - for every mark, to the one spelling that may stay.
    private readonly FrozenDictionary<string, string?>.AlternateLookup<ReadOnlySpan<char>> guarded = IdentityHeaders
        .Names.Select(name => (Name: name, Kept: (string?)null))
        .Concat(Judged.Concat(counted).Select(name => (Name: name, Kept: (string?)name)))
        .Select(header => KeyValuePair.Create(string.Concat(header.Name.Select(Plain)), header.Kept))
        .DistinctBy(header => header.Key, StringComparer.OrdinalIgnoreCase)
        .ToFrozenDictionary(StringComparer.OrdinalIgnoreCase)
        .GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>The headers that Lintel sets or judges a request by.</summary>
    public static HeaderNameSet GuardedHeaders(IEnumerable<string> counted) =>
        new([.. IdentityHeaders.Names, .. Judged, .. counted]);

    public ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        var headers = exchange.Http.Request.Headers;
        using var sent = new HeaderList(headers);
        foreach (var (name, _) in sent)
        {
            if (MustGo(name))
            {
                headers.Remove(name);
            }
        }

        return default;
    }

    private static char Plain(char letter) => char.IsAsciiLetterOrDigit(letter) ? letter : '-';

    private bool MustGo(string name)
    {
        if (name.Length > Crds.Values.KeyPart.LongestName)
        {
            return false;
        }

        Span<char> plain = stackalloc char[name.Length];
        for (var i = 0; i < name.Length; i++)
        {
            plain[i] = Plain(name[i]);
        }

        return guarded.TryGetValue(plain, out var kept) && !name.Equals(kept, StringComparison.OrdinalIgnoreCase);
    }
}
