namespace Lintel.Keystone;

/// <summary>Finds what a mistyped name was meant to be.</summary>
public static class Spelling
{
    private const int MaxNameLength = 128;

    /// <summary>A hint for an unknown name: the nearest known name, or else the list of all of them.</summary>
    public static string Suggest(string name, IEnumerable<string> known)
    {
        var names = known.ToList();
        var nearest = names.Where(candidate => IsNear(name, candidate)).MinBy(candidate => Distance(name, candidate));
        return nearest is null ? $"use one of: {string.Join(", ", names)}" : $"did you mean {nearest}?";
    }

    public static bool IsNear(string name, string known) =>
        name.Length <= MaxNameLength && Distance(name, known) <= Math.Max(2, name.Length / 3);

    /// <summary>The Levenshtein distance, ignoring case.</summary>
    private static int Distance(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var letter in from)
        {
            var diagonal = row[0];
            row[0]++;
            for (var i = 1; i <= to.Length; i++)
            {
                var isSameLetter = char.ToLowerInvariant(letter) == char.ToLowerInvariant(to[i - 1]);
                var replace = diagonal + (isSameLetter ? 0 : 1);
                var insertOrDelete = Math.Min(row[i], row[i - 1]) + 1;
                diagonal = row[i];
                row[i] = Math.Min(replace, insertOrDelete);
            }
        }

        return row[^1];
    }
}
