using System.Net;
using System.Text;

namespace Lintel.Sidecar.RateLimiting.Swift;

/// <summary>A path as Swift splits it. As in WSGI, each character of a name is one byte.</summary>
/// <param name="Container">Empty when the path names no container.</param>
internal readonly record struct SwiftPath(string Account, string Container, bool HasObject)
{
    // Nothing before the first slash, then the version, account, container and object. An object may hold slashes.
    private const int MaxSegments = 5;

    /// <returns>Null for a path outside Swift's storage API.</returns>
    public static SwiftPath? Parse(ReadOnlySpan<char> rawPath)
    {
        var segments = PercentDecode(rawPath.ToString()).Split('/', MaxSegments);
        if (segments is not ["", "v1" or "v1.0", { Length: > 0 } account, .. var rest])
        {
            return null;
        }

        var container = rest.ElementAtOrDefault(0) ?? "";
        var hasObject = rest is [_, { Length: > 0 }];
        return new(account, container, hasObject);
    }

    /// <summary>Decodes a name's bytes as UTF-8, which gives the name as people write it.</summary>
    public static string ToText(string name) =>
        Ascii.IsValid(name) ? name : Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(name));

    private static string PercentDecode(string path)
    {
        if (!path.Contains('%'))
        {
            return path;
        }

        // The decoder is meant for forms, and would turn a plus into a space.
        var encoded = Encoding.Latin1.GetBytes(path.Replace("+", "%2B"));
        var decoded = WebUtility.UrlDecodeToBytes(encoded, 0, encoded.Length);
        return Encoding.Latin1.GetString(decoded);
    }
}
