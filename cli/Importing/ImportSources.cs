using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;
using Lintel.Keystone.Logins;

namespace Lintel.Cli.Importing;

/// <summary>Sorts people's files by their content, and gathers the options in them.</summary>
internal sealed partial class ImportSources
{
    private static readonly string[] PasteOwn = ["use", "paste.filter_factory"];

    private readonly ImportNotes notes;

    public ImportSources(IEnumerable<(string Name, string Text)> files, string? cloud, ImportNotes notes)
    {
        this.notes = notes;
        var (inis, clouds, client) = (new List<(string, IniFile)>(), new List<(string Name, string Text)>(), new List<Setting>());
        foreach (var (name, text) in files)
        {
            if (IniFile.Resembles(text))
                inis.Add((name, new IniFile(text, name)));
            else if (Clouds().IsMatch(text))
                clouds.Add((name, text));
            else if (Assignment().IsMatch(text))
                client.AddRange(OpenRc.Read(text, name, notes));
            else
                Rules.AddRange(PolicyFile.Read(text, name));
        }

        // A service's own settings win over a client's, and within a service paste's win over oslo.config's.
        Auth.Add(clouds.Count > 0 ? ReadCloud(clouds, cloud) : [], LoginOptions.NameOf);
        Auth.Add(client, LoginOptions.NameOf);
        inis.ForEach(ini => ReadOslo(ini.Item2));
        foreach (var (name, _) in inis.Where(ini => !ReadPaste(ini.Item2) && !ini.Item2.Sections.Contains("keystone_authtoken")))
            notes.Note($"{name} has no [keystone_authtoken], authtoken filter or ratelimit filter");
    }

    public Settings Auth { get; } = new();

    /// <summary>Whether the settings are keystonemiddleware's, whose defaults then hold.</summary>
    public bool HasMiddleware { get; private set; }

    public bool IsSwift { get; private set; }

    public Settings? Ratelimit { get; private set; }

    /// <summary>The servers of Swift's cache filter.</summary>
    public string[]? SwiftCache { get; private set; }

    public List<Setting> Rules { get; } = [];

    private static IEnumerable<Setting> ReadCloud(List<(string Name, string Text)> files, string? name)
    {
        try
        {
            var cloud = CloudsFile.ReadCloud(files.OrderBy(file => Path.GetFileName(file.Name).StartsWith("secure", StringComparison.Ordinal)), name);
            return cloud.Where(setting => setting.Key != "auth").Select(setting => KeyValuePair.Create(setting.Key, (setting.Value as JsonValue)?.ToString() ?? "…"))
                .Concat(CloudsFile.LoginOf(cloud)).Select(option => new Setting(option.Key, option.Value, files[0].Name));
        }
        catch (FormatException e)
        {
            throw new ManifestException($"{e.Message}{(name is null ? " with --cloud" : "")}");
        }
    }

    private void ReadOslo(IniFile ini)
    {
        if (!ini.Sections.Contains("keystone_authtoken"))
            return;
        BeginMiddleware();
        Auth.Add(ini.Oslo("keystone_authtoken"), LoginOptions.NameOf);
        if (Auth.Take("auth_section") is { } other)
            Auth.Add(ini.Sections.Contains(other.Value.ToLowerInvariant()) ? ini.Oslo(other.Value) : throw Settings.Bad(other, "a section of the same file"), LoginOptions.NameOf);
    }

    private bool ReadPaste(IniFile ini)
    {
        var filters = ini.Sections.Where(section => section.StartsWith("filter:", StringComparison.Ordinal)).ToList();
        IsSwift |= ini.Sections.Any(section => ini.FactoryOf(section).StartsWith("egg:swift", StringComparison.Ordinal));
        var (authtoken, ratelimit) = (Only("authtoken", "auth_token"), Only("ratelimit", "ratelimit"));
        if (authtoken is not null)
        {
            BeginMiddleware();
            Auth.Add(Options(authtoken), LoginOptions.NameOf);
        }

        if (ratelimit is not null)
            (Ratelimit ??= new()).Add(ini.PasteDefaults(SwiftImport.IsOption).Concat(Options(ratelimit)));
        if (Only("cache", "memcache") is { } cache)
            SwiftCache = Options(cache).FirstOrDefault(setting => setting.Name == "memcache_servers")?.Value.Split(',', StringSplitOptions.TrimEntries);
        return (authtoken ?? ratelimit) is not null;

        IEnumerable<Setting> Options(string section) => ini.Paste(section).Where(setting => !PasteOwn.Contains(setting.Name));

        string? Only(string usualName, string module) => filters.FindAll(section =>
            ini.FactoryOf(section) is var factory && (factory == "" ? section == $"filter:{usualName}" : Regex.IsMatch(factory, $@"(swift|keystone).*[#.]{module}\b"))) switch
        {
            [] => null,
            [var only] => only,
            var several => throw new ManifestException($"[{string.Join("] and [", several)}] are both {module} filters; import a copy with one of them"),
        };
    }

    // A login made of two files' options would be nobody's.
    private void BeginMiddleware()
    {
        foreach (var setting in HasMiddleware ? [] : Auth.Remaining.ToList())
            notes.LeftOut(Auth.Take(setting.Name)!, "the service's own settings are used, and not a client's");
        HasMiddleware = true;
    }

    [GeneratedRegex("""^[ \t{]*["']?clouds["']?\s*:""", RegexOptions.Multiline)]
    private static partial Regex Clouds();

    [GeneratedRegex(@"^[ \t]*((export|declare -x)[ \t]+)?OS_\w+[ \t]*=", RegexOptions.Multiline)]
    private static partial Regex Assignment();
}
