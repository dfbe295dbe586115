namespace Lintel.Keystone;

/// <summary>Finds what a mistyped name was meant to be.</summary>
public static class Spelling
{
    private const int MaxNameLength = 128;

    /// <summary>The fix for an unknown name: the nearest known one, or else all of them.</summary>
    public static string Suggest(string name, IEnumerable<string> known)
    {
        var names = known.ToList();
        return
            names.Where(candidate => IsNear(name, candidate)).MinBy(candidate => Distance(name, candidate))
                is { } nearest
            ? $"did you mean {nearest}?"
            : $"use one of: {string.Join(", ", names)}";
    }

    public static bool IsNear(string name, string known) =>
        name.Length <= MaxNameLength && Distance(name, known) <= Math.Max(2, name.Length / 3);

    private static int Distance(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var letter in from)
        {
            var diagonal = row[0]++;
            for (var i = 1; i <= to.Length; i++)
            {
                var replace = diagonal + (char.ToLowerInvariant(letter) == char.ToLowerInvariant(to[i - 1]) ? 0 : 1);
                diagonal = row[i];
                row[i] = Math.Min(replace, Math.Min(row[i], row[i - 1]) + 1);
            }
        }

        return row[^1];
    }
}
