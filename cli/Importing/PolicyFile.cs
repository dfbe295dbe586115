using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;

namespace Lintel.Cli.Importing;

/// <summary>oslo.policy's policy.yaml or policy.json.</summary>
internal static class PolicyFile
{
    public static IEnumerable<Setting> Read(string text, string file) =>
        YamlReader
            .Read(text, file, typed: false)
            .SelectMany(document =>
                document.Root is JsonObject rules
                && !rules.ContainsKey("apiVersion")
                && rules.All(rule => rule.Value is not JsonObject)
                    ? rules.Select(rule => new Setting(
                        rule.Key,
                        TextOf(rule.Value),
                        $"{file}:{document.Lines.GetValueOrDefault($".{rule.Key}", 1)}"
                    ))
                    : throw new ManifestException(
                        $"{file}: not an INI file, an openrc file, clouds.yaml or a policy file"
                    )
            );

    /// <summary>The rules that Lintel accepts. One that it does not is left out, and so is each that names it.</summary>
    public static JsonObject Usable(List<Setting> rules, ImportNotes notes)
    {
        var byName = rules.GroupBy(rule => rule.Name).ToDictionary(same => same.Key, same => same.Last());
        var faults = new AuthorizationSpec
        {
            Rules = byName.ToDictionary(rule => rule.Key, rule => rule.Value.Value),
        }.FaultsByRule();
        foreach (var (name, fault) in faults)
        {
            notes.LeftOut(byName[name], fault);
        }

        return new(
            byName
                .Values.ExceptBy(faults.Keys, rule => rule.Name)
                .Select(rule => KeyValuePair.Create(rule.Name, (JsonNode?)rule.Value))
        );
    }

    // The old form is a list of alternatives, each a list of checks that must all hold. An empty alternative allows nobody.
    private static string TextOf(JsonNode? rule) =>
        rule switch
        {
            JsonArray { Count: > 0 } alternatives => string.Join(
                " or ",
                alternatives
                    .Where(checks => checks is JsonArray { Count: > 0 } || (checks is JsonValue && $"{checks}" != ""))
                    .Select(checks =>
                        checks is JsonArray all ? $"({string.Join(" and ", all.Select(OneCheck))})" : OneCheck(checks)
                    )
                    .DefaultIfEmpty("!")
            ),
            JsonValue text => text.ToString(),
            _ => "",
        };

    // There an item is one check whatever it holds. The rule language cannot say that, so the rule is made one that is left out.
    private static string OneCheck(JsonNode? item) =>
        $"{item}" is [not '(', ..] and [.., not ')'] and var check && !check.Any(char.IsWhiteSpace)
            ? check
            : "unusable-list-item";
}
