using Lintel.Crds.Values;
using Lintel.Keystone.Discovery;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Egress;

/// <summary>What the app asks for: /SERVICE-TYPE/PATH, and its choices in headers.</summary>
/// <param name="Rest">The path after the service type, and the query, unchanged.</param>
internal sealed record EgressCall(string ServiceType, string Rest)
{
    public const string HeaderPrefix = "Lintel-";

    /// <summary>The token of the user on whose behalf the app calls.</summary>
    public string? UserToken { get; init; }

    public string[]? Interfaces { get; init; }

    public string? Region { get; init; }

    public VersionRange? Version { get; init; }

    public Version? Microversion { get; init; }

    // A record would print the user's token.
    public override string ToString() => ServiceType;

    /// <exception cref="FormatException">The message says what is wrong with the request.</exception>
    public static EgressCall Read(string rawTarget, IHeaderDictionary headers)
    {
        var target = new RequestTarget();
        target.Reset(rawTarget);
        if (!target.IsUsable || target.Raw != rawTarget)
        {
            throw new FormatException("call /SERVICE-TYPE/PATH; this is not a forward proxy");
        }

        var type = target.RawPath.ToString().Split('/')[1];
        // Other services often share the endpoint's host, under other paths.
        if (target.Readings()?.TrueForAll(path => StaysBelow(path.Span)) != true)
        {
            throw new FormatException("the path could be read as leaving the endpoint; take out its .. segments");
        }

        // An app that passes on its caller's token, and got none, must not act with egress's own rights instead.
        var userToken = SentTokens.User(headers, acceptBearer: false);
        if (userToken is null && (headers.ContainsKey("X-Auth-Token") || headers.ContainsKey("X-Storage-Token")))
        {
            throw new FormatException(
                "the user's token is empty; leave the header out to call with egress's own login"
            );
        }

        return new(type, rawTarget[(type.Length + 1)..])
        {
            UserToken = userToken,
            Interfaces = Header("Interface", text =>
                text.Split(',', StringSplitOptions.TrimEntries)
                    .Select(name => EndpointInterface.Parse(name).Name)
                    .ToArray()
            ),
            Region = Header("Region", text => text),
            Version = Header("Version", VersionRange.Parse),
            Microversion = Header("Microversion", text =>
                VersionRange.Number(text) ?? throw new FormatException("write one such as 2.53")
            ),
        };

        T? Header<T>(string name, Func<string, T> parse)
            where T : class
        {
            try
            {
                return headers[HeaderPrefix + name].ToString() is { Length: > 0 } text ? parse(text) : null;
            }
            catch (FormatException e)
            {
                throw new FormatException($"{HeaderPrefix}{name}: {e.Message}");
            }
        }
    }

    // By depth, since /compute/../compute/x would come back into this endpoint's prefix only by chance.
    private static bool StaysBelow(ReadOnlySpan<char> path)
    {
        var depth = 0;
        while (!path.IsEmpty)
        {
            var segment = PathPattern.TakeSegment(ref path);
            if (
                (
                    depth +=
                        segment is ".." ? -1
                        : segment is "" or "." ? 0
                        : 1
                ) < 1
                && segment is ".."
            )
            {
                return false;
            }
        }

        return true;
    }
}
