using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Importing;

/// <summary>One option as it was written, and where.</summary>
/// <param name="Fault">Why its value cannot be used. That matters only if the import needs the option.</param>
internal sealed record Setting(string Name, string Value, string Place, string? Fault = null);

/// <summary>An INI file. oslo.config and paste share its layout, and read its values differently.</summary>
internal sealed partial class IniFile
{
    private const int MaxSubstitutionDepth = 10;
    private const int MaxValueLength = 64 << 10;
    private const int MaxSubstitutedLength = 1 << 20;

    private readonly Dictionary<string, Dictionary<string, Setting>> sections = [];
    private readonly Setting here;
    private int substituted;

    /// <exception cref="ManifestException">A line is neither a section, an option, a comment nor a continuation.</exception>
    public IniFile(string text, string file)
    {
        here = new("here", Path.GetDirectoryName(Path.GetFullPath(file))!, file);
        Dictionary<string, Setting>? section = null;
        string? last = null;
        int indent = 0;
        foreach (var (index, raw) in text.Split('\n').Index())
        {
            var line = raw.Trim();
            var place = $"{file}:{index + 1}";
            var depth = raw.Length - raw.TrimStart().Length;
            if (line is "" or ['#' or ';', ..])
            {
                continue;
            }

            if (last is not null && depth > indent && section![last].Value.Length < MaxValueLength)
            {
                // Such a line may hold a password, which a message about the joined value would show.
                var stray = Option().IsMatch(line)
                    ? $"{place}: the line is indented, and so continues {last}; remove the indent"
                    : null;
                section[last] = section[last] with
                {
                    Value = $"{section[last].Value}\n{line}",
                    Fault = section[last].Fault ?? stray,
                };
            }
            else if (Header().Match(line) is { Success: true } header)
            {
                var name = header.Groups[1].Value.Trim();
                section = sections.GetValueOrDefault(Normal(name)) ?? (sections[Normal(name)] = []);
                last = null;
            }
            else if (section is not null && line.IndexOfAny(['=', ':']) is > 0 and var sign)
            {
                last = line[..sign].Trim();
                indent = depth;
                section[last] = new(last, line[(sign + 1)..].Trim(), place);
            }
            else
            {
                throw new ManifestException(
                    $"{place}: expected {(section is null ? "a [section] first" : "NAME = VALUE, a [section] or a # comment")}"
                );
            }
        }

        IsSwift = sections.Keys.Any(name => FactoryOf(name).StartsWith("egg:swift", StringComparison.Ordinal));
    }

    public IEnumerable<string> Sections => sections.Keys;

    public bool IsSwift { get; }

    public static bool Resembles(string text) =>
        text.Split('\n').Select(line => line.Trim()).FirstOrDefault(line => line is not ("" or ['#' or ';', ..]))
            is { } first
        && Header().IsMatch(first);

    /// <summary>A section as oslo.config reads it: quotes around a value go, and $name is another option.</summary>
    public IEnumerable<Setting> Oslo(string section) =>
        Raw(section).Values.Select(setting => Resolve(setting, section, Substitute));

    /// <summary>A section as paste reads it: quotes stay, %(name)s is another option, and [DEFAULT] wins unless the option says `set`.</summary>
    public IEnumerable<Setting> Paste(string section) =>
        Raw(section)
            .Values.OrderBy(setting =>
                Raw("DEFAULT").ContainsKey(setting.Name) ? 0
                : setting.Name.StartsWith("set ", StringComparison.Ordinal) ? 1
                : 2
            )
            .Select(setting =>
                setting.Name.Split(' ', 2, StringSplitOptions.TrimEntries) is ["set", var name]
                    ? setting with
                    {
                        Name = name,
                    }
                    : Raw("DEFAULT").GetValueOrDefault(setting.Name, setting)
            )
            .Select(setting => Resolve(setting, section, Interpolate));

    /// <summary>The options that paste hands to every filter.</summary>
    public IEnumerable<Setting> PasteDefaults(Func<string, bool> wanted) =>
        Raw("DEFAULT")
            .Values.Where(setting => wanted(setting.Name))
            .Select(setting => Resolve(setting, "DEFAULT", Interpolate));

    /// <summary>What a paste section is, by its `use` or its factory.</summary>
    public string FactoryOf(string section) =>
        (Raw(section).GetValueOrDefault("use") ?? Raw(section).GetValueOrDefault("paste.filter_factory"))?.Value ?? "";

    private static string Normal(string section) =>
        section.Equals("DEFAULT", StringComparison.OrdinalIgnoreCase) ? "DEFAULT" : section.ToLowerInvariant();

    // A service has options with defaults of its own, such as $state_path, that no file shows.
    private static Setting Resolve(Setting setting, string section, Func<Setting, string, int, string> expand)
    {
        try
        {
            return setting with { Value = expand(setting, section, 0) };
        }
        catch (KeyNotFoundException e)
        {
            return setting with { Fault = setting.Fault ?? e.Message };
        }
    }

    private Dictionary<string, Setting> Raw(string section) => sections.GetValueOrDefault(Normal(section)) ?? [];

    private string Substitute(Setting setting, string section, int depth)
    {
        var value =
            setting.Value is [('"' or '\'') and var open, .. var inner, var close] && open == close
                ? inner
                : setting.Value;
        return Expand(value, Dollar(), setting, section, depth, "$", Substitute);
    }

    // Swift leaves a value with no %( alone, so that a password can hold a bare %.
    private string Interpolate(Setting setting, string section, int depth) =>
        setting.Value.Contains("%(") || !IsSwift
            ? Expand(setting.Value, Percent(), setting, section, depth, "%", Interpolate)
            : setting.Value;

    private string Expand(
        string value,
        Regex references,
        Setting setting,
        string section,
        int depth,
        string sign,
        Func<Setting, string, int, string> again
    ) => references.Replace(value, reference =>
        {
            if (reference.Groups["name"] is not { Success: true, Value: var name })
            {
                return sign;
            }

            var (from, option) = name.Split('.') is [var group, var member] ? (group, member) : (section, name);
            // The message leaves the name out: it may be part of a password.
            var other = Raw(from).GetValueOrDefault(option)
                ?? Raw("DEFAULT").GetValueOrDefault(option)
                ?? (sign + name == "%here" ? here : null)
                ?? throw new KeyNotFoundException(
                    $"{setting.Place}: {setting.Name} has a {sign} that names no other option; write the value out, or {sign}{sign} for the sign"
                );
            return depth < MaxSubstitutionDepth && (substituted += other.Value.Length + 1) < MaxSubstitutedLength
                ? again(other, from, depth + 1)
                : throw new ManifestException(
                    $"{setting.Place}: {setting.Name} names options that go round in a circle, or grow past 1 MiB"
                );
        });

    [GeneratedRegex(@"\A\[([^\[\]]+)\]\s*([#;].*)?\z")]
    private static partial Regex Header();

    [GeneratedRegex(@"\A[\w-]+(\s*=|:\s)")]
    private static partial Regex Option();

    [GeneratedRegex(@"\$\$|\\\$|\$(?<name>[A-Za-z_][A-Za-z0-9_]*)|\$\{(?<name>[A-Za-z_][A-Za-z0-9_.]*)\}")]
    private static partial Regex Dollar();

    [GeneratedRegex(@"%%|%\((?<name>[^()]*)\)s")]
    private static partial Regex Percent();
}
