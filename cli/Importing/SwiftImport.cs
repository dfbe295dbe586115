using System.Text.Json;
using System.Text.Json.Nodes;
using static Lintel.Cli.Importing.ImportedManifests;

namespace Lintel.Cli.Importing;

/// <summary>Swift's ratelimit filter as a RateLimitPolicy's spec.</summary>
internal static class SwiftImport
{
    private static readonly string[] Numbers =
    [
        "clock_accuracy",
        "max_sleep_time_seconds",
        "log_sleep_time_seconds",
        "rate_buffer_seconds",
        "account_ratelimit",
    ];

    private static readonly string[] Curves = ["container_ratelimit", "container_listing_ratelimit"];
    private static readonly string[] Lists = ["account_whitelist", "account_blacklist"];

    public static bool IsOption(string name) =>
        Numbers.Contains(name)
        || Lists.Contains(name)
        || Curves.Any(curve => name.StartsWith($"{curve}_", StringComparison.Ordinal));

    public static JsonObject Spec(Settings options, JsonObject? memcached, ImportNotes notes)
    {
        var swift = Fields([
            .. Numbers.Select(name => (CamelCase(name), (JsonNode?)options.Number(name))),
            .. Curves.Select(name => (CamelCase(name), (JsonNode?)Curve(options, $"{name}_"))),
            .. Lists.Select(name => (CamelCase(name), (JsonNode?)List(options.List(name)))),
        ]);
        foreach (var setting in options.Remaining)
        {
            notes.LeftOut(
                setting,
                setting.Name.StartsWith("log_", StringComparison.Ordinal)
                    ? "it belongs to Swift's logging"
                    : "Swift's ratelimit has no such option"
            );
        }

        notes.Note("the RateLimitPolicy applies to every guarded pod in its namespace; add a podSelector to narrow it");
        if (memcached is null)
        {
            notes.Note(
                "no cache filter names memcache_servers, so each pod counts alone; set store.memcached to share one count"
            );
        }

        memcached?["layout"] = "Swift";
        return Fields(("store", Fields(("memcached", memcached))), ("swift", swift ?? []))!;
    }

    private static string CamelCase(string name) =>
        JsonNamingPolicy.CamelCase.ConvertName(
            string.Concat(name.Split('_').Select(word => char.ToUpperInvariant(word[0]) + word[1..]))
        );

    private static JsonArray? Curve(Settings options, string prefix)
    {
        var points = options
            .Remaining.Where(setting => setting.Name.StartsWith(prefix, StringComparison.Ordinal))
            .ToList()
            .Select(setting =>
                (
                    Size: long.TryParse(setting.Name[prefix.Length..], out var size)
                        ? size
                        : throw Settings.Bad(setting, $"named {prefix}SIZE"),
                    setting.Name
                )
            )
            .OrderBy(point => point.Size)
            .Select(point => Fields(("size", point.Size), ("rate", options.Number(point.Name))))
            .ToArray();
        return points.Length > 0 ? new(points) : null;
    }
}
