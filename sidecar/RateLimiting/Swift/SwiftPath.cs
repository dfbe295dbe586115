using System.Net;
using System.Text;

namespace Lintel.Sidecar.RateLimiting.Swift;

/// <summary>A path as Swift splits it. The names are WSGI's: each character is one byte. A missing one is empty.</summary>
internal readonly record struct SwiftPath(string Account, string Container, bool HasObject)
{
    /// <returns>Null for a path outside Swift's storage API.</returns>
    public static SwiftPath? Parse(ReadOnlySpan<char> rawPath)
    {
        var path = rawPath.ToString();
        if (path.Contains('%'))
        {
            var escaped = Encoding.Latin1.GetBytes(path.Replace("+", "%2B"));
            path = Encoding.Latin1.GetString(WebUtility.UrlDecodeToBytes(escaped, 0, escaped.Length));
        }

        return path.Split('/', 5) is ["", "v1" or "v1.0", { Length: > 0 } account, .. var rest]
            ? new(account, rest.ElementAtOrDefault(0) ?? "", rest is [_, { Length: > 0 }])
            : null;
    }

    /// <summary>A name as people write it.</summary>
    public static string ToText(string name) =>
        Ascii.IsValid(name) ? name : Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(name));
}
