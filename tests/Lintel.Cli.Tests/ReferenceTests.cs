using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Lintel.Crds;
using Lintel.Crds.Generation;

namespace Lintel.Cli.Tests;

/// <summary>Checks that the reference pages in docs/ match the code.</summary>
[Trait("Category", "Unit")]
public sealed class ReferenceTests
{
    [Fact]
    [Trait("Category", "Generated")]
    public void TheFieldReference_MatchesTheTypes()
    {
        var page = new StringBuilder(
            "# Fields\n\nGenerated from the types in `crds/` by `make generate`. "
                + "`kubectl explain` shows the same, and the status too.\n"
        );
        foreach (var kind in ResourceKind.All)
        {
            var version = CrdGenerator.Generate(kind)["spec"]!["versions"]![0]!;
            var spec = version["schema"]!["openAPIV3Schema"]!["properties"]!["spec"]!;
            var section = $"""

                ## {kind.Kind}

                {spec["description"]}

                | `spec.` | type | meaning |
                |---|---|---|
                {string.Join('\n', TableRows(spec, prefix: ""))}

                """;
            page.Append(section);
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
        var names = FindAll(pattern, Repository.PathOf(source));
        var text = File.ReadAllText(Repository.PathOf($"docs/{page}"));

        Assert.NotEmpty(names);
        Assert.All(names, name => Assert.Contains(name, text));
    }

    /// <summary>The first group of each match of a pattern in a file.</summary>
    private static List<string> FindAll(string pattern, string file) =>
        [.. Regex.Matches(File.ReadAllText(file), pattern).Select(match => match.Groups[1].Value)];

    /// <summary>One row for each field of a schema, followed by the rows of that field's own fields.</summary>
    private static IEnumerable<string> TableRows(JsonNode parent, string prefix)
    {
        var requiredNames = (parent["required"]?.AsArray() ?? []).Select(name => $"{name}").ToList();
        foreach (var (name, schema) in parent["properties"]?.AsObject() ?? [])
        {
            var (element, suffix) = ElementOf(schema!);
            var path = prefix + name + suffix;
            var type = element["enum"] is JsonArray values ? string.Join(", ", values) : $"{element["type"]}";
            var required = requiredNames.Contains(name) ? "**Required.** " : "";
            var meaning = $"{schema!["description"]}".Replace("*", "\\*").Replace("$", "\\$");
            yield return $"| `{path}` | {type} | {required}{meaning} |";

            foreach (var row in TableRows(element, $"{path}."))
            {
                yield return row;
            }
        }
    }

    /// <summary>
    /// The schema of a list's items or a map's values, with the suffix that shows which in a field's path.
    /// </summary>
    private static (JsonNode Schema, string Suffix) ElementOf(JsonNode schema)
    {
        if (schema["items"] is { } items)
        {
            return (items, "[]");
        }

        if (schema["additionalProperties"] is { } values)
        {
            return (values, ".NAME");
        }

        return (schema, "");
    }
}
