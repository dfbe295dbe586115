using Lintel.Crds.Manifests;
using Lintel.Keystone.Logins;

namespace Lintel.Cli.Importing;

/// <summary>Finds Keystone's URL and the login among the options.</summary>
internal static class LoginImport
{
    /// <summary>keystonemiddleware's options from before it had auth plugins, and their names today.</summary>
    private static readonly (string OldName, string NewName)[] LegacyOptions =
    [
        ("admin_user", "username"),
        ("admin_password", "password"),
        ("admin_tenant_name", "project_name"),
    ];

    /// <summary>The files hold a login if they have any of these options.</summary>
    private static readonly string[] IdentifyingOptions =
    [
        "auth_type",
        "username",
        "user_id",
        "token",
        "application_credential_id",
    ];

    /// <summary>The options that the user can be asked for, if the files lack them.</summary>
    private static readonly string[] SecretOptions = ["password", "application_credential_secret"];

    public static string? TakeAuthUrl(Settings options)
    {
        // The legacy options are taken in any case, so that they are not listed as left out.
        var legacyUrl = TakeLegacyAuthUrl(options);
        return options.TakeText("auth_url", "identity_uri") ?? legacyUrl;
    }

    /// <summary>Takes the options that the login uses, and leaves the others.</summary>
    /// <param name="askForSecret">Given an option's name, returns its value, or null if it cannot get one.</param>
    /// <returns>The login's options by name; empty if the files hold no login.</returns>
    public static Dictionary<string, string> TakeLogin(
        Settings options,
        Uri authUrl,
        Func<string, string?> askForSecret
    )
    {
        RenameLegacyOptions(options);
        var login = options.Remaining.ToDictionary(setting => setting.Name, setting => setting.Value);
        if (!IdentifyingOptions.Any(login.ContainsKey))
        {
            return [];
        }

        AddDefaultDomain(login, "user", nameOption: "username");
        AddDefaultDomain(login, "project", nameOption: "project_name");
        AddMissingSecret(login, authUrl, askForSecret);

        var usedNames = LoginMethods
            .OptionsUsed(login, authUrl)
            .Where(login.ContainsKey)
            .Order(StringComparer.Ordinal)
            .ToArray();
        options.Take(usedNames);
        return usedNames.ToDictionary(name => name, name => login[name]);
    }

    private static string? TakeLegacyAuthUrl(Settings options)
    {
        var protocol = options.TakeText("auth_protocol") ?? "https";
        var host = options.TakeText("auth_host");
        var port = options.TakeText("auth_port") ?? "35357";
        var prefix = options.TakeText("auth_admin_prefix")?.Trim('/');
        if (host is null)
        {
            return null;
        }

        var isIPv6 = host.Contains(':');
        var urlHost = isIPv6 ? $"[{host}]" : host;
        return $"{protocol}://{urlHost}:{port}/{prefix}";
    }

    private static void RenameLegacyOptions(Settings options)
    {
        var isLegacyLogin = options.Has("admin_user") && !options.Has("auth_type");
        if (!isLegacyLogin)
        {
            return;
        }

        // admin_tenant_name defaults to "admin".
        options.Add([new Setting("project_name", "admin", Location: "")]);

        var renamed = new List<Setting>();
        foreach (var (oldName, newName) in LegacyOptions)
        {
            if (options.Take(oldName) is { } setting)
            {
                renamed.Add(setting with { Name = newName });
            }
        }

        options.Add(renamed);
    }

    // keystonemiddleware falls back on the default domain, and many openrc files rely on their client to do the same.
    private static void AddDefaultDomain(Dictionary<string, string> login, string kind, string nameOption)
    {
        string[] alternatives =
        [
            $"{kind}_id",
            $"{kind}_domain_id",
            $"{kind}_domain_name",
            "default_domain_id",
            "default_domain_name",
        ];
        if (login.ContainsKey(nameOption) && !alternatives.Any(login.ContainsKey))
        {
            login[$"{kind}_domain_id"] = "default";
        }
    }

    /// <exception cref="ManifestException">The login lacks more than a secret, or the secret was not given.</exception>
    private static void AddMissingSecret(
        Dictionary<string, string> login,
        Uri authUrl,
        Func<string, string?> askForSecret
    )
    {
        if (FindError(login, authUrl) is not { } error)
        {
            return;
        }

        var missing = SecretOptions.FirstOrDefault(name => LacksOnly(name, login, authUrl));
        if (missing is null)
        {
            throw new ManifestException($"the login is incomplete: {error.Replace("to the Secret", "to the file")}");
        }

        var secret = askForSecret(missing);
        if (string.IsNullOrEmpty(secret))
        {
            throw new ManifestException(
                $"{missing} is missing; pass --password-file, or run this in a terminal to be prompted for it"
            );
        }

        login[missing] = secret;
    }

    private static bool LacksOnly(string option, Dictionary<string, string> login, Uri authUrl)
    {
        if (login.ContainsKey(option))
        {
            return false;
        }

        var withPlaceholder = new Dictionary<string, string>(login) { [option] = "-" };
        return FindError(withPlaceholder, authUrl) is null;
    }

    /// <returns>Why the options do not make a login; null if they do.</returns>
    private static string? FindError(Dictionary<string, string> login, Uri authUrl)
    {
        try
        {
            LoginMethods.OptionsUsed(login, authUrl);
            return null;
        }
        catch (FormatException e)
        {
            return e.Message;
        }
    }
}
