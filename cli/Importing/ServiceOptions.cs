using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;
using Lintel.Keystone.Logins;

namespace Lintel.Cli.Importing;

/// <summary>Finds the options that a Python service's filters really get from one INI file. What they would ignore is left out.</summary>
internal sealed partial class ServiceOptions(IniFile ini, ImportNotes notes)
{
    private const string Section = "keystone_authtoken";

    public bool IsSwift => ini.IsSwift;

    /// <summary>keystonemiddleware's options from oslo.config; null when the file has none.</summary>
    public List<Setting>? Oslo()
    {
        if (!ini.Sections.Contains(Section))
        {
            return null;
        }

        var options = Heeded(ini.Oslo(Section));
        if (options.Find(setting => setting is { Name: "auth_section", Value: not "" }) is not { } pointer)
        {
            return options;
        }

        if (!ini.Sections.Contains(pointer.Value, StringComparer.OrdinalIgnoreCase))
        {
            throw Settings.Bad(pointer, "a section of the same file");
        }

        options.Remove(pointer);
        return
        [
            .. options,
            .. Heeded(Without(ini.Oslo(pointer.Value), Own().IsMatch, "only the login is taken from auth_section")),
        ];
    }

    /// <summary>The authtoken filter's options; null when the file has no such filter.</summary>
    public List<Setting>? Authtoken() =>
        Filter("authtoken", "auth_token", name => Own().IsMatch(name) || Login().IsMatch(name)) is { } options
            ? Heeded(options)
            : null;

    public List<Setting>? Ratelimit() => Filter("ratelimit", "ratelimit", SwiftImport.IsOption);

    public List<Setting>? SwiftCache() =>
        Filter("cache", "memcache", name =>
            name == "memcache_servers" || name.StartsWith("tls_", StringComparison.Ordinal)
        );

    private List<Setting> Heeded(IEnumerable<Setting> options) =>
        Without(
            options,
            name =>
                LoginOptions.NameOf(name) is var usual
                && (ClientsOnly().IsMatch(usual) || (usual != name && Own().IsMatch(usual))),
            "keystonemiddleware ignores an option of this name"
        );

    private List<Setting> Without(IEnumerable<Setting> options, Func<string, bool> unwanted, string reason)
    {
        var split = options.ToLookup(setting => unwanted(setting.Name));
        foreach (var setting in split[true])
        {
            notes.LeftOut(setting, reason);
        }

        return [.. split[false]];
    }

    /// <param name="isOption">Which of [DEFAULT]'s options mean something to this filter. Paste hands it them all.</param>
    private List<Setting>? Filter(string usualName, string module, Func<string, bool> isOption)
    {
        var filters = ini.Sections.Where(section => section.StartsWith("filter:", StringComparison.Ordinal)).ToList();
        var found = filters.FindAll(section =>
            ini.FactoryOf(section) is { Length: > 0 } factory
                ? Regex.IsMatch(factory, $@"(swift|keystone).*[#.]{module}\b")
                : section == $"filter:{usualName}"
        );
        if (found.Count > 1)
        {
            throw new ManifestException(
                $"[{string.Join("] and [", found)}] are both {module} filters; import a copy with one of them"
            );
        }

        var heir = filters.Find(section =>
            ini.FactoryOf(section).ToLowerInvariant() is var use
            && (
                found.Contains($"filter:{use}")
                || found.Contains(use)
                || (section == $"filter:{usualName}" && use.StartsWith("config:", StringComparison.Ordinal))
            )
        );
        if (heir is not null)
        {
            throw new ManifestException(
                $"[{heir}] takes options from another section by `use`; import a copy with them all in one section"
            );
        }

        return found is [var only]
            ?
            [
                .. ini.PasteDefaults(isOption),
                .. ini.Paste(only).Where(setting => setting.Name is not ("use" or "paste.filter_factory")),
            ]
            : null;
    }

    // keystonemiddleware's own options, as against its login's.
    [GeneratedRegex(
        """
            \A(www_authenticate_uri|auth_uri|delay_auth_decision|http_connect_timeout|http_request_max_retries|cache|certfile|keyfile|cafile
            |insecure|memcached?_\w+|token_cache_time|include_service_catalog|enforce_token_bind|service_token_roles(_required)?|service_type
            |enforce_global_target|global_target_name|endpoint_id)\z
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Own();

    [GeneratedRegex(
        @"\A(auth_(type|url|plugin)|identity_uri|admin_(user|password|tenant_name)|username|password|(user|project)_\w*(id|name))\z"
    )]
    private static partial Regex Login();

    [GeneratedRegex(@"\A(verify|cacert|cert|key|timeout)\z")]
    private static partial Regex ClientsOnly();
}
