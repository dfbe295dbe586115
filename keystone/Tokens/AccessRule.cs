namespace Lintel.Keystone.Tokens;

/// <summary>One call that a restricted application credential may make.</summary>
/// <param name="Path">In it, * and {name} stand for text with no slash, and ** for any text or none.</param>
public sealed record AccessRule(string Service, string Method, string Path)
{
    /// <param name="budget">The steps left. Users write these rules, so the work must be bounded; past it, nothing matches.</param>
    public bool Matches(ReadOnlySpan<char> path, ref int budget) => Matches(Path, path, ref budget);

    private static bool Matches(ReadOnlySpan<char> pattern, ReadOnlySpan<char> path, ref int budget)
    {
        var wild = pattern.IndexOfAny('*', '{');
        if ((budget -= 1 + pattern.Length) < 0 || pattern.Length > 1024)
        {
            return false;
        }

        if (wild < 0)
        {
            return path.SequenceEqual(pattern);
        }

        if (!path.StartsWith(pattern[..wild]))
        {
            return false;
        }

        pattern = pattern[wild..];
        path = path[wild..];
        var any = pattern.StartsWith("**");
        var length =
            any ? 2
            : pattern[0] == '*' ? 1
            : pattern.IndexOf('}') + 1;
        if (length == 0)
        {
            return false;
        }

        for (
            var taken = any || path.IndexOf('/') < 0 ? path.Length : path.IndexOf('/');
            taken >= (any ? 0 : 1) && budget >= 0;
            taken--
        )
        {
            if (Matches(pattern[length..], path[taken..], ref budget))
            {
                return true;
            }
        }

        return false;
    }
}
