using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;
using Lintel.Keystone.Logins;

namespace Lintel.Cli.Importing;

/// <summary>Sorts people's files by their content, and gathers the options in them.</summary>
internal sealed partial class ImportSources
{
    private readonly ImportNotes notes;

    public ImportSources(IEnumerable<(string Name, string Text)> files, string? cloud, ImportNotes notes)
    {
        this.notes = notes;
        var services = new List<(string, ServiceOptions)>();
        var clouds = new List<(string Name, string Text)>();
        var client = new List<Setting>();
        foreach (var (name, text) in files)
        {
            if (string.IsNullOrWhiteSpace(text))
            {
                notes.Note($"{name} is empty");
            }
            else if (IniFile.Resembles(text))
            {
                services.Add((name, new(new IniFile(text, name), notes)));
            }
            else if (Clouds().IsMatch(text))
            {
                clouds.Add((name, text));
            }
            else if (Assignment().IsMatch(text))
            {
                client.AddRange(OpenRc.Read(text, name, notes));
            }
            else
            {
                Rules.AddRange(PolicyFile.Read(text, name));
            }
        }

        AddClient([.. clouds.Count > 0 ? ReadCloud(clouds, cloud) : [], .. client]);
        // A service's own settings win over a client's, and within a service paste's win over oslo.config's.
        var withOslo = services.FindAll(service => AddMiddleware(service.Item2.Oslo()));
        foreach (var (name, _) in services.Where(service => !AddFilters(service.Item2)).Except(withOslo))
        {
            notes.Note($"{name} has no [keystone_authtoken], authtoken filter or ratelimit filter");
        }

        if (withOslo.Count == 0 && Auth.Take("oslo_config_file") is { } other)
        {
            throw new ManifestException(
                $"{other.Place}: the filter reads more options from {other.Value}; name that file too"
            );
        }
    }

    public Settings Auth { get; } = new();

    /// <summary>Whether the settings are keystonemiddleware's, whose defaults then hold.</summary>
    public bool HasMiddleware { get; private set; }

    public bool IsSwift { get; private set; }

    public Settings? Ratelimit { get; private set; }

    /// <summary>The options of Swift's cache filter.</summary>
    public Settings SwiftCache { get; } = new();

    public List<Setting> Rules { get; } = [];

    private static IEnumerable<Setting> ReadCloud(List<(string Name, string Text)> files, string? name)
    {
        try
        {
            var cloud = CloudsFile.ReadCloud(
                files.OrderBy(file => Path.GetFileName(file.Name).StartsWith("secure", StringComparison.Ordinal)),
                name
            );
            return cloud
                .Where(setting => setting.Key != "auth")
                .Select(setting => KeyValuePair.Create(setting.Key, (setting.Value as JsonValue)?.ToString() ?? "…"))
                .Concat(CloudsFile.LoginOf(cloud))
                .Select(option => new Setting(option.Key, option.Value, files[0].Name));
        }
        catch (FormatException e)
        {
            throw new ManifestException(
                e.Message + (e.Message.EndsWith("the cloud to use", StringComparison.Ordinal) ? " with --cloud" : "")
            );
        }
    }

    // Joined, one file's password could go to the other's Keystone.
    private void AddClient(List<Setting> settings)
    {
        foreach (
            var same in settings
                .GroupBy(setting => LoginOptions.NameOf(setting.Name))
                .Where(same => same.Key is "auth_url" or "username")
        )
        {
            if (same.DistinctBy(setting => setting.Value).ToList() is [var one, var other, ..])
            {
                throw new ManifestException(
                    $"{one.Place} and {other.Place} differ in {same.Key}; import one login at a time"
                );
            }
        }

        Auth.Add(settings, LoginOptions.NameOf);
    }

    private bool AddFilters(ServiceOptions service)
    {
        IsSwift |= service.IsSwift;
        SwiftCache.Add(service.SwiftCache() ?? []);
        var ratelimit = service.Ratelimit();
        if (ratelimit is not null)
        {
            (Ratelimit ??= new()).Add(ratelimit);
        }

        return AddMiddleware(service.Authtoken()) || ratelimit is not null;
    }

    private bool AddMiddleware(List<Setting>? options)
    {
        if (options is null)
        {
            return false;
        }

        // A login made of two files' options would be nobody's.
        foreach (var setting in HasMiddleware ? [] : Auth.Remaining.ToList())
        {
            notes.LeftOut(Auth.Take(setting.Name)!, "the service's own settings are used, and not a client's");
        }

        Auth.Add(options, LoginOptions.NameOf);
        return HasMiddleware = true;
    }

    [GeneratedRegex("""^[ \t{]*["']?clouds["']?\s*:""", RegexOptions.Multiline)]
    private static partial Regex Clouds();

    [GeneratedRegex(@"^[ \t]*((export|declare -x)[ \t]+)?OS_\w+[ \t]*=", RegexOptions.Multiline)]
    private static partial Regex Assignment();
}
