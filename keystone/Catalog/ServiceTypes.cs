using System.Text.Json;

namespace Lintel.Keystone.Catalog;

/// <summary>The Service Types Authority's official types, each with its aliases in order of preference.</summary>
public sealed class ServiceTypes(IReadOnlyDictionary<string, string[]> aliases)
{
    private readonly Dictionary<string, string> officialByAlias = aliases
        .SelectMany(type => type.Value, (type, alias) => (Alias: alias, Official: type.Key))
        .DistinctBy(pair => pair.Alias)
        .ToDictionary();

    public static ServiceTypes BuiltIn { get; } =
        new(
            new Dictionary<string, string[]>
            {
                ["admin-logic"] = ["registration"],
                ["alarm"] = ["alarming"],
                ["application-container"] = ["container"],
                ["application-deployment"] = ["application_deployment"],
                ["baremetal"] = ["bare-metal"],
                ["block-storage"] = ["volumev3", "volumev2", "volume", "block-store"],
                ["clustering"] = ["resource-cluster", "cluster"],
                ["container-infrastructure-management"] = ["container-infrastructure", "container-infra"],
                ["event"] = ["events"],
                ["instance-ha"] = ["ha"],
                ["message"] = ["messaging"],
                ["meter"] = ["metering", "telemetry"],
                ["monitoring-logging"] = ["monitoring-log-api"],
                ["multi-region-network-automation"] = ["tricircle"],
                ["operator-policy"] = ["policy"],
                ["resource-optimization"] = ["infra-optim"],
                ["root-cause-analysis"] = ["rca"],
                ["shared-file-system"] = ["sharev2", "share"],
                ["workflow"] = ["workflowv2"],
            }
        );

    /// <summary>Reads the Authority's service-types.json.</summary>
    public static ServiceTypes Read(JsonElement document)
    {
        var types = document.GetProperty("forward").EnumerateObject().DistinctBy(type => type.Name);
        return new(types.ToDictionary(type => type.Name, type => ReadAliases(type.Value)));

        static string[] ReadAliases(JsonElement list) =>
            [.. list.EnumerateArray().Select(alias => alias.GetString() ?? "")];
    }

    /// <summary>The official type for an alias. Any other type is returned unchanged.</summary>
    public string OfficialOf(string type) => officialByAlias.GetValueOrDefault(type, type);

    public IReadOnlyList<string> AliasesOf(string officialType) => aliases.GetValueOrDefault(officialType, []);
}
