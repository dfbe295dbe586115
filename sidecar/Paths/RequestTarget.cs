using System.Buffers;

namespace Lintel.Sidecar.Paths;

/// <summary>The request target as the client sent it, and the paths that an app might take it for.</summary>
internal sealed class RequestTarget
{
    // Apps disagree on whether # or a control character ends the path, and no client needs either.
    private static readonly SearchValues<char> Allowed = SearchValues.Create([
        .. Enumerable.Range('!', '~' - '!' + 1).Select(c => (char)c).Except("#"),
    ]);

    private readonly List<ReadOnlyMemory<char>> readings = [];

    /// <summary>The path and the query, unchanged.</summary>
    public string Raw { get; private set; } = "";

    public ReadOnlyMemory<char> RawPath { get; private set; }

    public bool IsUsable => Raw.StartsWith('/') && !Raw.AsSpan().ContainsAnyExcept(Allowed);

    /// <summary>Whether the app is known to read paths as <see cref="Literal"/>.</summary>
    public bool OnlyLiteral { get; set; }

    /// <summary>The path as WSGI gives it: decoded, %2F too, and nothing else changed.</summary>
    public ReadOnlyMemory<char> Literal =>
        RawPath.Span.Contains('%') ? Uri.UnescapeDataString(RawPath.Span).AsMemory() : RawPath;

    public void Reset(string target)
    {
        Raw = target.StartsWith('/') ? target : WithoutOrigin(target);
        var queryStart = Raw.IndexOf('?');
        RawPath = queryStart < 0 ? Raw.AsMemory() : Raw.AsMemory(0, queryStart);
        readings.Clear();
    }

    /// <summary>
    /// The decoded paths; null when there are too many to check. They are computed only when a step asks.
    /// </summary>
    public List<ReadOnlyMemory<char>>? Readings()
    {
        if (readings.Count > 0)
        {
            return readings;
        }

        if (OnlyLiteral || PathReadings.IsPlain(RawPath.Span))
        {
            readings.Add(Literal);
            return readings;
        }

        var all = PathReadings.All(RawPath.ToString()).Select(reading => reading.AsMemory()).ToList();
        // Several readings are not cached: they can take megabytes, which no budget counts.
        if (all is [var only])
        {
            readings.Add(only);
        }

        return all.Count > 0 ? all : null;
    }

    // A client that takes the sidecar for a forward proxy sends http://host/path. Kestrel has checked the host against
    // Host.
    private static string WithoutOrigin(string target)
    {
        var schemeEnd = target.IndexOf("://", StringComparison.Ordinal);
        if (schemeEnd < 0)
        {
            return target;
        }

        var authorityEnd = target.IndexOfAny(['/', '?'], schemeEnd + "://".Length);
        if (authorityEnd < 0)
        {
            return "/";
        }

        var pathAndQuery = target[authorityEnd..];
        return pathAndQuery.StartsWith('/') ? pathAndQuery : "/" + pathAndQuery;
    }
}
