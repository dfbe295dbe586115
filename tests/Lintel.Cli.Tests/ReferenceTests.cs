using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Lintel.Crds;
using Lintel.Crds.Generation;

namespace Lintel.Cli.Tests;

/// <summary>The references in docs/ keep up with the code.</summary>
public sealed class ReferenceTests
{
    [Fact]
    [Trait("Category", "Generated")]
    public void TheFieldReference_MatchesTheTypes()
    {
        var page = new StringBuilder(
            "# Fields\n\nGenerated from the types in `crds/` by `make generate`. `kubectl explain` shows the same, and the status too.\n"
        );
        foreach (var kind in ResourceKind.All)
        {
            var spec = CrdGenerator.Generate(kind)["spec"]!["versions"]![0]!["schema"]!["openAPIV3Schema"]![
                "properties"
            ]!["spec"]!;
            page.AppendJoin(
                '\n',
                [
                    "",
                    $"## {kind.Kind}",
                    "",
                    $"{spec["description"]}",
                    "",
                    "| `spec.` | type | meaning |",
                    "|---|---|---|",
                    .. Rows(spec, ""),
                    "",
                ]
            );
        }

        Repository.AssertGenerated("docs/fields.md", page.ToString());
    }

    [Theory]
    [InlineData("sidecar/Telemetry/SidecarMetrics.cs", "\"(lintel_[a-z_]+)\"", "monitoring.md")]
    [InlineData("operator/OperatorMetrics.cs", "\"(lintel_[a-z_]+)\"", "monitoring.md")]
    [InlineData("sidecar/Hosting/ServeFlags.cs", "\"(--[a-z-]+)\"", "sidecar.md")]
    [InlineData("operator/Injection/PodMarks.cs", "Prefix \\+ \"([a-z-]+)\"", "injection.md")]
    public void EveryNameInTheCode_IsInItsReference(string source, string pattern, string page)
    {
        var names = Regex
            .Matches(File.ReadAllText(Repository.PathOf(source)), pattern)
            .Select(match => match.Groups[1].Value)
            .ToList();
        var text = File.ReadAllText(Repository.PathOf($"docs/{page}"));
        Assert.NotEmpty(names);
        Assert.All(names, name => Assert.Contains(name, text));
    }

    [Fact]
    public void EveryLinkInTheDocs_LeadsToAFile()
    {
        var pages = Directory.GetFiles(Repository.PathOf("docs"), "*.md").Append(Repository.PathOf("README.md"));
        Assert.All(
            pages.SelectMany(page =>
                Regex
                    .Matches(File.ReadAllText(page), @"\]\(([^)#:]+)[)#]")
                    .Select(link => Path.Combine(page, "..", link.Groups[1].Value))
            ),
            target => Assert.True(Path.Exists(Path.GetFullPath(target)), target)
        );
    }

    private static IEnumerable<string> Rows(JsonNode parent, string prefix) =>
        (parent["properties"]?.AsObject() ?? []).SelectMany(field =>
        {
            var schema = field.Value!;
            var (item, suffix) =
                schema["items"] is { } items ? (items, "[]")
                : schema["additionalProperties"] is { } values ? (values, ".NAME")
                : (schema, "");
            var type = item["enum"] is JsonArray names ? string.Join(", ", names) : $"{item["type"]}";
            var required =
                parent["required"]?.AsArray().Any(name => $"{name}" == field.Key) == true ? "**Required.** " : "";
            var meaning = $"{schema["description"]}".Replace("*", "\\*").Replace("$", "\\$");
            return Rows(item, $"{prefix}{field.Key}{suffix}.")
                .Prepend($"| `{prefix}{field.Key}{suffix}` | {type} | {required}{meaning} |");
        });
}
