using System.Text.RegularExpressions;

namespace Lintel.Keystone.Policy;

/// <summary>The right side of a check: text in which %(key)s stands for a value of the target.</summary>
internal sealed partial class Template
{
    // Text and keys by turns, starting and ending with text.
    private readonly List<string> parts = [""];

    public Template(string source)
    {
        foreach (var piece in Pieces().Matches(source).Cast<Match>())
        {
            if (piece.Groups["key"].Success)
            {
                parts.AddRange(piece.Groups["key"].Value, "");
            }
            else
            {
                parts[^1] +=
                    piece.Value == "%%" ? "%"
                    : piece.Value != "%" ? piece.Value
                    : throw Malformed(source);
            }
        }
    }

    public IEnumerable<string> Keys => parts.Where((_, index) => index % 2 == 1);

    /// <summary>Whether the filled-in text equals the value. It does not when the target lacks a key.</summary>
    public bool Matches<T>(string? value, StringComparison comparison, ref T facts)
        where T : IPolicyFacts, allows ref struct
    {
        // oslo.policy prints a null as None, so there a token with no project owns the path /None.
        if (value is null)
        {
            return parts is ["None"];
        }

        var rest = value.AsSpan();
        for (var i = 0; i < parts.Count; i++)
        {
            var part = parts[i].AsSpan();
            if ((i % 2 == 1 && !facts.TryGetTarget(parts[i], out part)) || !rest.StartsWith(part, comparison))
            {
                return false;
            }

            rest = rest[part.Length..];
        }

        return rest.IsEmpty;
    }

    private static FormatException Malformed(string source) =>
        new($"\"{source}\" has a stray %; write %(name)s, or %% for the sign");

    [GeneratedRegex(@"%\((?<key>[^()]+)\)s|%%|%|[^%]+")]
    private static partial Regex Pieces();
}
