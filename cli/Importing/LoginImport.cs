using Lintel.Crds.Manifests;
using Lintel.Keystone.Logins;

namespace Lintel.Cli.Importing;

/// <summary>Finds Keystone's URL and the login among the options.</summary>
internal static class LoginImport
{
    private static readonly (string Old, string Name)[] Legacy =
    [
        ("admin_user", "username"),
        ("admin_password", "password"),
        ("admin_tenant_name", "project_name"),
    ];

    private static readonly string[] Askable = ["password", "application_credential_secret"];

    public static string? TakeAuthUrl(Settings options)
    {
        var protocol = options.Text("auth_protocol") ?? "https";
        var host = options.Text("auth_host");
        var port = options.Text("auth_port") ?? "35357";
        var prefix = options.Text("auth_admin_prefix")?.Trim('/');
        return options.Text("auth_url", "identity_uri")
            ?? (host is null ? null : $"{protocol}://{(host.Contains(':') ? $"[{host}]" : host)}:{port}/{prefix}");
    }

    /// <summary>Takes the options that the login uses, and leaves the others.</summary>
    /// <param name="ask">Gets a missing secret by its option's name, or null.</param>
    /// <returns>None when the options name nobody.</returns>
    public static Dictionary<string, string> TakeLogin(Settings options, Uri authUrl, Func<string, string?> ask)
    {
        AdoptLegacy(options);
        var login = options.Remaining.ToDictionary(setting => setting.Name, setting => setting.Value);
        if (
            !login.Keys.Any(name =>
                name is "auth_type" or "username" or "user_id" or "token" or "application_credential_id"
            )
        )
        {
            return [];
        }

        // keystonemiddleware falls back on the default domain, and many openrc files count on their client to.
        foreach (var (kind, name) in ((string, string)[])[("user", "username"), ("project", "project_name")])
        {
            string[] placed =
            [
                $"{kind}_id",
                $"{kind}_domain_id",
                $"{kind}_domain_name",
                "default_domain_id",
                "default_domain_name",
            ];
            if (login.ContainsKey(name) && !placed.Any(login.ContainsKey))
            {
                login[$"{kind}_domain_id"] = "default";
            }
        }

        if (Fault(login, authUrl) is { } fault)
        {
            var missing = Askable.FirstOrDefault(secret =>
                !login.ContainsKey(secret) && Fault(new(login) { [secret] = "-" }, authUrl) is null
            )
                ?? throw new ManifestException(
                    $"the login is not complete: {fault.Replace("to the Secret", "to the file")}"
                );
            login[missing] = ask(missing) is { Length: > 0 } secret
                ? secret
                : throw new ManifestException(
                    $"{missing} is missing; run this on a terminal to be asked for it, or pass --password-file"
                );
        }

        var used = LoginMethods
            .OptionsUsed(login, authUrl)
            .Where(login.ContainsKey)
            .Order(StringComparer.Ordinal)
            .ToArray();
        options.Take(used);
        return used.ToDictionary(name => name, name => login[name]);
    }

    private static void AdoptLegacy(Settings options)
    {
        if (
            options.Remaining.Any(setting => setting.Name == "auth_type")
            || !options.Remaining.Any(setting => setting.Name == "admin_user")
        )
        {
            return;
        }

        options.Add([new("project_name", "admin", "")]);
        options.Add([
            .. Legacy
                .Select(option => options.Take(option.Old) is { } old ? old with { Name = option.Name } : null)
                .OfType<Setting>(),
        ]);
    }

    private static string? Fault(Dictionary<string, string> login, Uri authUrl)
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
