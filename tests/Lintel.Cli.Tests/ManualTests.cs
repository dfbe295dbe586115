using System.Text.RegularExpressions;

namespace Lintel.Cli.Tests;

/// <summary>The manual's links and manifests are true. The cluster suite checks the outputs that it shows.</summary>
[Trait("Category", "Unit")]
public sealed partial class ManualTests
{
    private const string FileMarker = "file: ";

    public static TheoryData<string> Pages => [.. Manual.Pages];

    public static TheoryData<string> Examples => [.. Repository.Examples];

    public static TheoryData<string, string> ShownFiles =>
        [
            .. from page in Manual.Pages
            from marker in Manual.MarkersIn(page)
            where marker.StartsWith(FileMarker, StringComparison.Ordinal)
            select (page, marker[FileMarker.Length..]),
        ];

    [Theory]
    [MemberData(nameof(ShownFiles))]
    [Trait("Category", "Generated")]
    public void AManifestInAPage_IsTheExamplesFile(string page, string file) =>
        Manual.AssertShows(page, FileMarker + file, File.ReadAllText(Repository.PathOf(file)));

    [Theory]
    [MemberData(nameof(Examples))]
    public void EveryExample_IsInTheIndex(string folder) =>
        Assert.Contains($"]({folder})", Manual.Read("examples/README.md"));

    [Theory]
    [MemberData(nameof(Pages))]
    public void EveryLink_LeadsToAFileAndAHeading(string page)
    {
        foreach (Match link in Link().Matches(Manual.Read(page)))
        {
            var file = link.Groups["file"].Value;
            var target = Repository.PathOf(file == "" ? page : Path.Combine(Path.GetDirectoryName(page)!, file));
            Assert.True(Path.Exists(target), $"{link.Value} leads to no file");

            var anchor = link.Groups["anchor"];
            if (anchor.Success)
            {
                Assert.Contains(anchor.Value, AnchorsIn(File.ReadAllText(target)));
            }
        }
    }

    private static IEnumerable<string> AnchorsIn(string markdown) =>
        Heading()
            .Matches(markdown)
            .Select(heading => Punctuation().Replace(heading.Groups[1].Value, ""))
            .Select(words => words.ToLowerInvariant().Replace(' ', '-'));

    [GeneratedRegex(@"\]\((?<file>[^)#:]*)(#(?<anchor>[^)]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex("^#+ (.+)$", RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex Punctuation();
}
