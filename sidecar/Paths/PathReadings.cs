using System.Buffers;
using System.Text.RegularExpressions;
using Lintel.Crds.Values;

namespace Lintel.Sidecar.Paths;

/// <summary>The ways in which apps and their frameworks read an unusual path.</summary>
internal static partial class PathReadings
{
    public const int MaxSpellings = 128;

    private static readonly SearchValues<string> Unusual = SearchValues.Create(
        ["%", "//", "/.", "\\", ";"],
        StringComparison.Ordinal
    );

    // Each is something that one framework does and another does not, and they do it in different orders.
    private static readonly Func<string, string>[] Habits =
    [
        path => Unescape(path, "%2F", "/"),
        path => Unescape(Unescape(Unescape(path, "%2E", "."), "%5C", "\\"), "%3B", ";"),
        path => path.Replace('\\', '/'),
        path => Parameters().Replace(path, ""),
        path => path.Split(';', 2)[0],
        path => RepeatedSlashes().Replace(path, "/"),
        // A URL parser takes what follows two leading slashes for a host.
        path => path is ['/', '/', not '/', ..] ? "/" + path[2..].Split('/', 2).ElementAtOrDefault(1) : path,
        ResolveDots,
    ];

    /// <summary>Whether the path can only mean itself.</summary>
    public static bool IsPlain(ReadOnlySpan<char> path) => !path.ContainsAny(Unusual);

    /// <summary>Every distinct decoded reading; none when the habits give more than <see cref="MaxSpellings"/> spellings.</summary>
    public static IReadOnlyList<string> All(string rawPath)
    {
        var spellings = new List<string> { rawPath };
        for (var i = 0; i < spellings.Count; i++)
        {
            foreach (var habit in Habits)
            {
                if (habit(spellings[i]) is var changed && !spellings.Contains(changed))
                {
                    spellings.Add(changed);
                }
            }

            if (spellings.Count > MaxSpellings)
            {
                return [];
            }
        }

        return [.. spellings.Select(Decode).Distinct()];
    }

    private static string Decode(string path) =>
        Uri.UnescapeDataString(Unescape(path, "%2F", $"{PathPattern.InnerSlash}"));

    private static string Unescape(string path, string escape, string character) =>
        path.Replace(escape, character, StringComparison.OrdinalIgnoreCase);

    private static string ResolveDots(string path)
    {
        if (!path.Contains("/.", StringComparison.Ordinal))
        {
            return path;
        }

        var segments = path[1..].Split('/');
        var kept = new List<string>();
        foreach (var segment in segments)
        {
            if (segment == ".." && kept.Count > 0)
            {
                kept.RemoveAt(kept.Count - 1);
            }
            else if (segment is not ("." or ".."))
            {
                kept.Add(segment);
            }
        }

        if (segments[^1] is "." or "..")
        {
            kept.Add("");
        }

        return "/" + string.Join('/', kept);
    }

    [GeneratedRegex(";[^/]*")]
    private static partial Regex Parameters();

    [GeneratedRegex("//+")]
    private static partial Regex RepeatedSlashes();
}
