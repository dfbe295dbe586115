using System.Text.RegularExpressions;

namespace Lintel.Testing;

/// <summary>The pages of the manual, and the blocks in them that tests keep true.</summary>
public static partial class Manual
{
    /// <summary>Every Markdown page, as a path from the top of the checkout.</summary>
    public static IEnumerable<string> Pages =>
        [
            .. MarkdownIn("", SearchOption.TopDirectoryOnly),
            .. MarkdownIn("docs", SearchOption.AllDirectories),
            .. MarkdownIn("examples", SearchOption.AllDirectories),
        ];

    public static string Read(string page) => File.ReadAllText(Repository.PathOf(page));

    /// <summary>The markers of a page's fenced blocks, such as "output: check" or "file: examples/a.yaml".</summary>
    public static IEnumerable<string> MarkersIn(string page) =>
        MarkedBlock().Matches(Read(page)).Select(block => block.Groups["marker"].Value);

    /// <summary>Fails unless the marked block holds this text. LINTEL_UPDATE=1 rewrites the block instead.</summary>
    public static void AssertShows(string page, string marker, string actual)
    {
        var text = Read(page);
        var block = MarkedBlock().Matches(text).Single(match => match.Groups["marker"].Value == marker);
        var shown = block.Groups["body"];
        actual = actual.TrimEnd() + "\n";
        if (shown.Value == actual)
        {
            return;
        }

        if (!Repository.IsUpdating)
        {
            throw new InvalidOperationException(
                $"{page} is out of date; docs/testing.md says how to update it. It shows:\n{shown}\nnot:\n{actual}"
            );
        }

        File.WriteAllText(Repository.PathOf(page), text[..shown.Index] + actual + text[(shown.Index + shown.Length)..]);
    }

    private static IEnumerable<string> MarkdownIn(string folder, SearchOption depth) =>
        Directory
            .GetFiles(Repository.PathOf(folder), "*.md", depth)
            .Select(path => Path.GetRelativePath(Repository.PathOf(""), path));

    [GeneratedRegex(
        @"^<!-- (?<marker>[^\n]+) -->\n```\w*\n(?<body>.*?)^```",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex MarkedBlock();
}
