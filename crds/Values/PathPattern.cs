using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Values;

/// <summary>One segment of a pattern: fixed text, or a non-empty wildcard between two fixed texts.</summary>
public sealed record PatternSegment(string Prefix, bool IsWild = false, string? Variable = null, string Suffix = "")
{
    public bool Matches(ReadOnlySpan<char> segment, StringComparison comparison) =>
        IsWild
            ? segment.Length > Prefix.Length + Suffix.Length
                && segment.StartsWith(Prefix, comparison)
                && segment.EndsWith(Suffix, comparison)
            : segment.Equals(Prefix, comparison);
}

/// <summary>A path such as /v1/AUTH_{project}/*/**, matched by segment against a decoded path.</summary>
[JsonConverter(typeof(TextValueConverter<PathPattern>))]
public sealed partial class PathPattern : ITextValue<PathPattern>
{
    public const int MostSegments = 64;

    /// <summary>Stands in a decoded path for a %2F that does not divide segments. No decoded text can hold it: it is half a surrogate pair.</summary>
    public const char InnerSlash = '\uDC2F';

    private readonly string text;
    private readonly PatternSegment[] segments;

    private PathPattern(string text, PatternSegment[] segments, bool takesRest)
    {
        this.text = text;
        this.segments = segments;
        TakesRest = takesRest;
    }

    public IReadOnlyList<PatternSegment> Segments => segments;

    /// <summary>Whether it ends in **, which matches any further segments, or none.</summary>
    public bool TakesRest { get; }

    public IEnumerable<string> Variables => segments.Select(segment => segment.Variable).OfType<string>();

    public static PathPattern Parse(string text)
    {
        if (!text.StartsWith('/') || text.AsSpan().IndexOfAny("?#%") >= 0)
        {
            throw new FormatException(
                $"\"{text}\" is not a path; start it with /, leave the query out, and write characters unescaped"
            );
        }

        var parts = text[1..].Split('/');
        if (parts.Length > MostSegments)
        {
            throw new FormatException($"the path has {parts.Length} segments; the most is {MostSegments}");
        }

        if (parts.AsSpan(..^1).Contains("") || parts.Any(part => part is "." or ".."))
        {
            throw new FormatException($"\"{text}\" has an empty, . or .. segment; write the plain path");
        }

        var takesRest = parts[^1] == "**";
        var pattern = new PathPattern(text, [.. parts[..^(takesRest ? 1 : 0)].Select(ParseSegment)], takesRest);
        return pattern.Variables.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } twice
            ? throw new FormatException($"\"{text}\" captures {{{twice}}} twice; rename one")
            : pattern;
    }

    /// <param name="path">Decoded, and starting with a slash.</param>
    /// <param name="loosely">Ignore case and a closing slash, as the routers of many frameworks do.</param>
    public bool Matches(ReadOnlySpan<char> path, bool loosely = false)
    {
        var comparison = loosely ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal;
        foreach (var segment in segments)
        {
            // Only a pattern's closing slash makes an empty segment.
            if (segment is { IsWild: false, Prefix: "" })
            {
                return path is "/" || (loosely && path.IsEmpty);
            }

            if (path.IsEmpty || !segment.Matches(TakeSegment(ref path), comparison))
            {
                return false;
            }
        }

        return TakesRest || path.IsEmpty || (loosely && path is "/");
    }

    /// <summary>What a variable captures in a path that <see cref="Matches"/>; empty when there is no such variable.</summary>
    public ReadOnlySpan<char> Capture(ReadOnlySpan<char> path, string variable)
    {
        for (var i = 0; i < segments.Length && !path.IsEmpty; i++)
        {
            var segment = segments[i];
            var value = TakeSegment(ref path);
            if (segment.Variable == variable)
            {
                return value[segment.Prefix.Length..^segment.Suffix.Length];
            }
        }

        return default;
    }

    /// <summary>Takes the leading slash and the segment after it off a path.</summary>
    public static ReadOnlySpan<char> TakeSegment(scoped ref ReadOnlySpan<char> path)
    {
        var rest = path[1..];
        var length = rest.IndexOf('/') is >= 0 and var slash ? slash : rest.Length;
        path = rest[length..];
        return rest[..length];
    }

    public override string ToString() => text;

    private static PatternSegment ParseSegment(string part)
    {
        if (part == "*")
        {
            return new PatternSegment("", IsWild: true);
        }

        if (part.AsSpan().IndexOfAny("*{}") < 0)
        {
            return new PatternSegment(part);
        }

        return VariableSegment().Match(part) is { Success: true, Groups: var groups }
            ? new PatternSegment(groups[1].Value, IsWild: true, groups[2].Value, groups[3].Value)
            : throw new FormatException(
                $"\"{part}\" is not a path segment; use text, *, one {{name}} with text around it, or ** at the end"
            );
    }

    [GeneratedRegex(@"\A([^*{}]*)\{([A-Za-z_][A-Za-z0-9_.]*)\}([^*{}]*)\z")]
    private static partial Regex VariableSegment();
}
