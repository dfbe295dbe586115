using Lintel.Crds.Values;
using Lintel.Keystone.Discovery;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Egress;

/// <summary>A parsed egress request: its target, /SERVICE-TYPE/PATH, and the options in its Lintel-* headers.</summary>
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

    // A record's default ToString would print the user's token.
    public override string ToString() => ServiceType;

    /// <exception cref="FormatException">The message says what is wrong with the request.</exception>
    public static EgressCall Read(string rawTarget, IHeaderDictionary headers)
    {
        var serviceType = ReadServiceType(rawTarget);
        var rest = rawTarget[("/".Length + serviceType.Length)..];
        return new EgressCall(serviceType, rest)
        {
            UserToken = ReadUserToken(headers),
            Interfaces = ReadOption(headers, "Interface", ParseInterfaces),
            Region = ReadOption(headers, "Region", text => text),
            Version = ReadOption(headers, "Version", VersionRange.Parse),
            Microversion = ReadOption(headers, "Microversion", ParseMicroversion),
        };
    }

    /// <summary>Checks the whole target, and returns its first segment.</summary>
    private static string ReadServiceType(string rawTarget)
    {
        var target = new RequestTarget();
        target.Reset(rawTarget);
        if (!target.IsUsable || target.Raw != rawTarget)
        {
            throw new FormatException("call /SERVICE-TYPE/PATH; this is not a forward proxy");
        }

        var serviceType = target.RawPath.ToString().Split('/')[1];

        // Other services often share the endpoint's host, under other paths, and must not be sent the token.
        var readings = target.Readings();
        if (readings is null || !readings.TrueForAll(path => StaysUnderFirstSegment(path.Span)))
        {
            throw new FormatException("the path could lead outside the service's endpoint; remove its .. segments");
        }

        return serviceType;
    }

    // This goes by depth, not by name. The first segment is replaced by the endpoint's path, so /compute/../compute/x
    // would come back under that path only by chance.
    private static bool StaysUnderFirstSegment(ReadOnlySpan<char> path)
    {
        var depth = 0;
        while (!path.IsEmpty)
        {
            var segment = PathPattern.TakeSegment(ref path);
            if (segment is "..")
            {
                depth--;
                if (depth < 1)
                {
                    return false;
                }
            }
            else if (segment is not ("" or "."))
            {
                depth++;
            }
        }

        return true;
    }

    // An app that passes on its caller's token, and was given none, must not act with egress's own rights instead.
    private static string? ReadUserToken(IHeaderDictionary headers)
    {
        var token = SentTokens.User(headers, acceptBearer: false);
        var hasTokenHeader = headers.ContainsKey("X-Auth-Token") || headers.ContainsKey("X-Storage-Token");
        if (token is null && hasTokenHeader)
        {
            throw new FormatException(
                "the user's token is empty; leave the header out to call with egress's own login"
            );
        }

        return token;
    }

    /// <returns>Null when the header Lintel-NAME is missing or empty.</returns>
    private static T? ReadOption<T>(IHeaderDictionary headers, string name, Func<string, T> parse)
        where T : class
    {
        var header = HeaderPrefix + name;
        var text = headers[header].ToString();
        if (text.Length == 0)
        {
            return null;
        }

        try
        {
            return parse(text);
        }
        catch (FormatException e)
        {
            throw new FormatException($"{header}: {e.Message}");
        }
    }

    private static string[] ParseInterfaces(string list)
    {
        var names = list.Split(',', StringSplitOptions.TrimEntries);
        return [.. names.Select(name => EndpointInterface.Parse(name).Name)];
    }

    private static Version ParseMicroversion(string text) =>
        VersionRange.Number(text) ?? throw new FormatException("write one such as 2.53");
}
