using System.Text.RegularExpressions;

namespace Lintel.Keystone.Policy;

/// <summary>The right side of a check: text in which %(key)s stands for a value of the target.</summary>
internal sealed partial class Template
{
    // Literal text at even indexes and keys at odd ones. The first and last parts are text, which may be empty.
    private readonly List<string> parts = [""];

    public Template(string source)
    {
        foreach (var piece in Pieces().Matches(source).Cast<Match>())
        {
            var key = piece.Groups["key"];
            if (key.Success)
            {
                parts.AddRange(key.Value, "");
            }
            else if (piece.Value == "%")
            {
                throw new FormatException($"\"{source}\" has a stray %; write %(name)s, or %% for a percent sign");
            }
            else
            {
                parts[^1] += piece.Value == "%%" ? "%" : piece.Value;
            }
        }
    }

    public IEnumerable<string> Keys => parts.Where((_, index) => IsKey(index));

    /// <summary>Whether the value equals the text with its keys substituted. False if the target lacks a key.</summary>
    public bool Matches<T>(string? value, StringComparison comparison, ref T facts)
        where T : IPolicyFacts, allows ref struct
    {
        // A null matches only a literal None, never a substituted one. oslo.policy matches both, so there a token with
        // no project owns the path /None.
        if (value is null)
        {
            return parts is ["None"];
        }

        var rest = value.AsSpan();
        for (var i = 0; i < parts.Count; i++)
        {
            var expected = parts[i].AsSpan();
            if (IsKey(i) && !facts.TryGetTarget(parts[i], out expected))
            {
                return false;
            }

            if (!rest.StartsWith(expected, comparison))
            {
                return false;
            }

            rest = rest[expected.Length..];
        }

        return rest.IsEmpty;
    }

    private static bool IsKey(int index) => index % 2 == 1;

    [GeneratedRegex(@"%\((?<key>[^()]+)\)s|%%|%|[^%]+")]
    private static partial Regex Pieces();
}
