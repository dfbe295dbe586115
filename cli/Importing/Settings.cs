using System.Globalization;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Importing;

/// <summary>Options by name. Each is taken once, so those that remain are the ones that were left out.</summary>
internal sealed class Settings
{
    private readonly Dictionary<string, Setting> options = [];

    public IReadOnlyCollection<Setting> Remaining => options.Values;

    /// <summary>Later ones win. An empty value unsets an option, but for a list of roles, where it means nobody.</summary>
    public void Add(IEnumerable<Setting> settings, Func<string, string>? rename = null)
    {
        foreach (var setting in settings)
        {
            var name = rename?.Invoke(setting.Name) ?? setting.Name;
            if (setting.Value == "" && name != "service_token_roles")
            {
                options.Remove(name);
            }
            else
            {
                options[name] = setting with { Name = name };
            }
        }
    }

    /// <param name="names">The option's name, then its older ones.</param>
    public Setting? Take(params string[] names)
    {
        var taken = names
            .Select(name => options.Remove(name, out var setting) ? setting : null)
            .OfType<Setting>()
            .ToList();
        return taken.Find(setting => setting.Fault is not null) is { Fault: { } fault }
            ? throw new ManifestException(fault)
            : taken.FirstOrDefault();
    }

    public string? Text(params string[] names) => Take(names)?.Value;

    public bool? Flag(string name) =>
        Take(name) is not { } setting
            ? null
            : setting.Value.ToLowerInvariant() switch
            {
                "true" or "yes" or "on" or "1" or "t" or "y" => true,
                "false" or "no" or "off" or "0" or "f" or "n" => false,
                _ => throw Bad(setting, "true or false"),
            };

    public double? Number(params string[] names) =>
        Take(names) is not { } setting ? null
        : double.TryParse(setting.Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
        : throw Bad(setting, "a number, with a point before any decimals");

    public string[]? List(params string[] names) =>
        Text(names)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    public static ManifestException Bad(Setting setting, string expected) =>
        new(
            $"{setting.Place}: {setting.Name} must be {expected}"
                + (setting.Value.IndexOfAny(['#', ';']) > 0 ? "; a comment needs a line of its own" : "")
        );
}
