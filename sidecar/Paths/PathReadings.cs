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

    // Some frameworks apply each of these and others do not, and they apply them in different orders.
    private static readonly Func<string, string>[] Normalisations =
    [
        DecodeSlashes,
        DecodeOtherDelimiters,
        TreatBackslashesAsSlashes,
        RemoveSegmentParameters,
        CutAtSemicolon,
        MergeSlashes,
        RemoveAuthority,
        ResolveDots,
    ];

    /// <summary>Whether the path can only mean itself.</summary>
    public static bool IsPlain(ReadOnlySpan<char> path) => !path.ContainsAny(Unusual);

    /// <summary>
    /// Every distinct decoded reading; none when the normalisations give more than <see cref="MaxSpellings"/>
    /// spellings.
    /// </summary>
    public static IReadOnlyList<string> All(string rawPath)
    {
        var spellings = new List<string> { rawPath };
        for (var i = 0; i < spellings.Count; i++)
        {
            foreach (var normalise in Normalisations)
            {
                var spelling = normalise(spellings[i]);
                if (!spellings.Contains(spelling))
                {
                    spellings.Add(spelling);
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

    private static string DecodeSlashes(string path) => Unescape(path, "%2F", "/");

    private static string DecodeOtherDelimiters(string path)
    {
        var withDots = Unescape(path, "%2E", ".");
        var withBackslashes = Unescape(withDots, "%5C", "\\");
        return Unescape(withBackslashes, "%3B", ";");
    }

    private static string TreatBackslashesAsSlashes(string path) => path.Replace('\\', '/');

    private static string RemoveSegmentParameters(string path) => Parameters().Replace(path, "");

    private static string CutAtSemicolon(string path) => path.Split(';', 2)[0];

    private static string MergeSlashes(string path) => RepeatedSlashes().Replace(path, "/");

    // A URL parser takes what follows two leading slashes for a host.
    private static string RemoveAuthority(string path) =>
        path is ['/', '/', not '/', ..] ? "/" + path[2..].Split('/', 2).ElementAtOrDefault(1) : path;

    private static string ResolveDots(string path)
    {
        if (!path.Contains("/.", StringComparison.Ordinal))
        {
            return path;
        }

        var segments = path[1..].Split('/');
        var resolved = new List<string>();
        foreach (var segment in segments)
        {
            if (segment == ".." && resolved.Count > 0)
            {
                resolved.RemoveAt(resolved.Count - 1);
            }
            else if (segment is not ("." or ".."))
            {
                resolved.Add(segment);
            }
        }

        if (segments[^1] is "." or "..")
        {
            resolved.Add("");
        }

        return "/" + string.Join('/', resolved);
    }

    [GeneratedRegex(";[^/]*")]
    private static partial Regex Parameters();

    [GeneratedRegex("//+")]
    private static partial Regex RepeatedSlashes();
}
