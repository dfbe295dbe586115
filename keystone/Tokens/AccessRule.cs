namespace Lintel.Keystone.Tokens;

/// <summary>One call that a restricted application credential may make.</summary>
/// <param name="Path">
/// A pattern: * and {name} match one or more characters other than a slash, and ** matches any text or none.
/// </param>
public sealed record AccessRule(string Service, string Method, string Path)
{
    private const int MaxPatternLength = 1024;

    /// <param name="budget">
    /// The number of steps left. Users write these rules, so the work must be bounded. Once the budget runs out,
    /// nothing matches.
    /// </param>
    public bool Matches(ReadOnlySpan<char> path, ref int budget) => Matches(Path, path, ref budget);

    private static bool Matches(ReadOnlySpan<char> pattern, ReadOnlySpan<char> path, ref int budget)
    {
        budget -= 1 + pattern.Length;
        if (budget < 0 || pattern.Length > MaxPatternLength)
        {
            return false;
        }

        var wildcardStart = pattern.IndexOfAny('*', '{');
        if (wildcardStart < 0)
        {
            return path.SequenceEqual(pattern);
        }

        if (!path.StartsWith(pattern[..wildcardStart]))
        {
            return false;
        }

        pattern = pattern[wildcardStart..];
        path = path[wildcardStart..];
        if (pattern.StartsWith("**"))
        {
            return MatchesAfterSkipping(pattern[2..], path, minSkip: 0, maxSkip: path.Length, ref budget);
        }

        var wildcardEnd = pattern[0] == '*' ? 0 : pattern.IndexOf('}');
        if (wildcardEnd < 0)
        {
            // A pattern with an unclosed { matches nothing.
            return false;
        }

        var slash = path.IndexOf('/');
        var segmentLength = slash < 0 ? path.Length : slash;
        return MatchesAfterSkipping(pattern[(wildcardEnd + 1)..], path, minSkip: 1, maxSkip: segmentLength, ref budget);
    }

    /// <summary>Tries each number of characters that a wildcard could match, longest first.</summary>
    /// <param name="pattern">What follows the wildcard.</param>
    private static bool MatchesAfterSkipping(
        ReadOnlySpan<char> pattern,
        ReadOnlySpan<char> path,
        int minSkip,
        int maxSkip,
        ref int budget
    )
    {
        for (var skip = maxSkip; skip >= minSkip && budget >= 0; skip--)
        {
            if (Matches(pattern, path[skip..], ref budget))
            {
                return true;
            }
        }

        return false;
    }
}
