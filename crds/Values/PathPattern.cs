using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Values;

/// <summary>One segment of a pattern: fixed text, or a non-empty wildcard between two fixed texts.</summary>
public sealed record PatternSegment(string Prefix, bool IsWild = false, string? Variable = null, string Suffix = "")
{
    public bool Matches(ReadOnlySpan<char> segment, StringComparison comparison)
    {
        if (!IsWild)
        {
            return segment.Equals(Prefix, comparison);
        }

        return segment.Length > Prefix.Length + Suffix.Length
            && segment.StartsWith(Prefix, comparison)
            && segment.EndsWith(Suffix, comparison);
    }
}

/// <summary>A path such as /v1/AUTH_{project}/*/**, matched by segment against a decoded path.</summary>
[JsonConverter(typeof(TextValueConverter<PathPattern>))]
public sealed partial class PathPattern : ITextValue<PathPattern>
{
    /// <summary>The maximum number of segments in a pattern.</summary>
    public const int MostSegments = 64;

    /// <summary>
    /// In a decoded path, represents a %2F that does not separate segments. It is half a surrogate pair, so no decoded
    /// text can contain it.
    /// </summary>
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
            throw new FormatException($"the path has {parts.Length} segments; the maximum is {MostSegments}");
        }

        // The last segment may be empty: that is a trailing slash.
        var hasEmptySegment = parts.AsSpan(..^1).Contains("");
        if (hasEmptySegment || parts.Any(part => part is "." or ".."))
        {
            throw new FormatException($"\"{text}\" has an empty, . or .. segment; write the plain path");
        }

        var takesRest = parts[^1] == "**";
        var segmentTexts = takesRest ? parts[..^1] : parts;
        var pattern = new PathPattern(text, [.. segmentTexts.Select(ParseSegment)], takesRest);
        var duplicate = pattern.Variables.CountBy(name => name).FirstOrDefault(count => count.Value > 1).Key;
        if (duplicate is not null)
        {
            throw new FormatException($"\"{text}\" captures {{{duplicate}}} twice; rename one");
        }

        return pattern;
    }

    /// <param name="path">Decoded, and starting with a slash.</param>
    /// <param name="loosely">Ignore case and a trailing slash, as the routers of many frameworks do.</param>
    public bool Matches(ReadOnlySpan<char> path, bool loosely = false)
    {
        var comparison = loosely ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal;
        foreach (var segment in segments)
        {
            // Only a pattern's trailing slash makes an empty segment.
            if (segment is { IsWild: false, Prefix: "" })
            {
                return path is "/" || (loosely && path.IsEmpty);
            }

            if (path.IsEmpty || !segment.Matches(TakeSegment(ref path), comparison))
            {
                return false;
            }
        }

        var isPathConsumed = path.IsEmpty || (loosely && path is "/");
        return TakesRest || isPathConsumed;
    }

    /// <summary>
    /// What a variable captures in a path that <see cref="Matches"/>; empty when there is no such variable.
    /// </summary>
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
        var slash = rest.IndexOf('/');
        var length = slash < 0 ? rest.Length : slash;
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

        var match = VariableSegment().Match(part);
        if (!match.Success)
        {
            throw new FormatException(
                $"\"{part}\" is not a path segment; use text, *, one {{name}} with text around it, or ** at the end"
            );
        }

        var groups = match.Groups;
        return new PatternSegment(groups["prefix"].Value, IsWild: true, groups["name"].Value, groups["suffix"].Value);
    }

    [GeneratedRegex(@"\A(?<prefix>[^*{}]*)\{(?<name>[A-Za-z_][A-Za-z0-9_.]*)\}(?<suffix>[^*{}]*)\z")]
    private static partial Regex VariableSegment();
}
