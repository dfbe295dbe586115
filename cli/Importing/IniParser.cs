using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Importing;

/// <summary>Parses the INI syntax that oslo.config and paste share. Values stay as they were written.</summary>
internal sealed partial class IniParser
{
    public const string DefaultSection = "DEFAULT";

    private const int MaxValueLength = 64 * 1024;

    private readonly Dictionary<string, Dictionary<string, Setting>> sections = [];
    private Dictionary<string, Setting>? currentSection;

    /// <summary>The section's latest option, which a line with a deeper indent continues.</summary>
    private Setting? currentOption;
    private int currentOptionIndent;

    /// <returns>Each section's options by name, keyed by the section's normalized name.</returns>
    /// <exception cref="ManifestException">A line is not a section, an option, a comment or a continuation.</exception>
    public static Dictionary<string, Dictionary<string, Setting>> Parse(string text, string fileName)
    {
        var parser = new IniParser();
        foreach (var (index, line) in text.Split('\n').Index())
        {
            parser.ParseLine(line, $"{fileName}:{index + 1}");
        }

        return parser.sections;
    }

    public static bool StartsWithSection(string text)
    {
        var firstLine = text.Split('\n').Select(line => line.Trim()).FirstOrDefault(line => !IsBlankOrComment(line));
        return firstLine is not null && SectionHeader().IsMatch(firstLine);
    }

    public static string NormalizeSectionName(string name) =>
        name.Equals(DefaultSection, StringComparison.OrdinalIgnoreCase) ? DefaultSection : name.ToLowerInvariant();

    private static bool IsBlankOrComment(string line) => line is "" or ['#' or ';', ..];

    private void ParseLine(string rawLine, string location)
    {
        var line = rawLine.Trim();
        if (IsBlankOrComment(line))
        {
            return;
        }

        var indent = rawLine.Length - rawLine.TrimStart().Length;
        if (currentOption is { Value.Length: < MaxValueLength } && indent > currentOptionIndent)
        {
            ContinueOption(currentOption, line, location);
            return;
        }

        if (SectionHeader().Match(line) is { Success: true } header)
        {
            BeginSection(NormalizeSectionName(header.Groups[1].Value.Trim()));
            return;
        }

        if (currentSection is null)
        {
            throw new ManifestException($"{location}: expected a [section] first");
        }

        var separator = line.IndexOfAny(['=', ':']);
        if (separator <= 0)
        {
            throw new ManifestException($"{location}: expected NAME = VALUE, a [section] or a # comment");
        }

        SetOption(new Setting(line[..separator].Trim(), line[(separator + 1)..].Trim(), location));
        currentOptionIndent = indent;
    }

    private void BeginSection(string name)
    {
        sections.TryAdd(name, []);
        currentSection = sections[name];
        currentOption = null;
    }

    private void ContinueOption(Setting option, string line, string location)
    {
        // An option that was indented by mistake may be a password, which a message about the joined value would show.
        var error = option.Error;
        if (error is null && OptionLine().IsMatch(line))
        {
            error = $"{location}: the line is indented, so it continues the value of {option.Name}; remove the indent";
        }

        SetOption(option with { Value = $"{option.Value}\n{line}", Error = error });
    }

    private void SetOption(Setting option)
    {
        currentSection![option.Name] = option;
        currentOption = option;
    }

    [GeneratedRegex(@"\A\[([^\[\]]+)\]\s*([#;].*)?\z")]
    private static partial Regex SectionHeader();

    [GeneratedRegex(@"\A[\w-]+(\s*=|:\s)")]
    private static partial Regex OptionLine();
}
