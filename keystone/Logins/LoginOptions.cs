using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins;

/// <summary>
/// A login's options under keystoneauth's names, whether they were spelled user_id, user-id or OS_USER_ID.
/// </summary>
public sealed class LoginOptions
{
    private const string EnvironmentPrefix = "os_";

    private static readonly Dictionary<string, string> OldNames = new()
    {
        ["auth_plugin"] = "auth_type",
        ["user_name"] = "username",
        ["tenant_id"] = "project_id",
        ["tenant_name"] = "project_name",
    };

    // An openrc file has these too. They are ignored, because the resource says where Keystone is and which endpoints
    // to use.
    private static readonly string[] NotForLogin =
    [
        "auth_url",
        "region_name",
        "interface",
        "endpoint_type",
        "auth_version",
        "auth_strategy",
        "no_cache",
        "cloud",
        "cloudname",
        "cacert",
    ];

    private readonly Dictionary<string, string> values = [];
    private readonly HashSet<string> namesRead = [];

    // Likely causes, which are added to the message if the login is refused.
    private readonly SortedSet<string> hints = new(StringComparer.Ordinal);

    public LoginOptions(IReadOnlyDictionary<string, string> given, Uri? authUrl)
    {
        AuthUrl = authUrl;
        foreach (var (key, value) in given.Where(option => option.Value.Length > 0))
        {
            var name = NameOf(key);
            if (!values.TryAdd(name, value) && values[name] != value)
            {
                throw new FormatException($"{name} is given twice with different values; remove {key}");
            }
        }
    }

    public Uri? AuthUrl { get; }

    internal IEnumerable<string> NamesRead => namesRead;

    /// <summary>keystoneauth's name for an option, from any of its spellings.</summary>
    public static string NameOf(string key)
    {
        var name = key.ToLowerInvariant().Replace('-', '_');
        if (name.StartsWith(EnvironmentPrefix, StringComparison.Ordinal))
        {
            name = name[EnvironmentPrefix.Length..];
        }

        return OldNames.GetValueOrDefault(name, name);
    }

    public bool Has(string name) => values.ContainsKey(name);

    /// <summary>Accepts and ignores options that this login does not need but that often accompany it.</summary>
    public void PassOver(params string[] names) => namesRead.UnionWith(names);

    /// <summary>An option that says where to send credentials.</summary>
    public string? Url(string name)
    {
        if (Optional(name) is not { } text)
        {
            return null;
        }

        if (
            !Uri.TryCreate(text, UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", UserInfo: "" }
        )
        {
            throw new FormatException($"{name} must be an http or https URL with no user in it");
        }

        return url.AbsoluteUri;
    }

    public string RequiredUrl(string name) => Url(name) ?? throw Missing(name);

    /// <summary>Returns the response, or throws if it refuses the credentials.</summary>
    /// <param name="server">Who responded, for the message.</param>
    public KeystoneReply Accepted(KeystoneReply reply, string server)
    {
        var status = (int)reply.Status;
        // Keystone answers 404 to a credential that it does not know. So does an ingress that has lost its route, and
        // that is not a refusal.
        if (status == 404 && KeystoneError.From(reply) is null)
        {
            throw reply.NotFromKeystone();
        }

        if (status is 400 or 401 or 403 or 404)
        {
            throw Refusal(server, $"{status}");
        }

        return reply;
    }

    public KeystoneException Refusal(string server, string answer) =>
        new(
            KeystoneFailure.CredentialsRefused,
            $"{server} refuses the login with {answer}: check the user, its secret, its scope and the URL"
                + string.Concat(hints)
        );

    /// <summary>The value, without the line break that echo and editors leave behind.</summary>
    public string? Optional(string name)
    {
        namesRead.Add(name);
        var value = values.GetValueOrDefault(name)?.TrimEnd('\r', '\n');
        return string.IsNullOrEmpty(value) ? null : value;
    }

    public string Required(string name) => Optional(name) ?? throw Missing(name);

    /// <summary>A password or the like, exactly as given: a line break may be part of it.</summary>
    public string Secret(string name)
    {
        namesRead.Add(name);
        var value = values.GetValueOrDefault(name) ?? throw Missing(name);
        if (value[^1] is '\r' or '\n')
        {
            hints.Add($"; {name} ends in a line break, which counts as part of it");
        }

        return value;
    }

    internal static FormatException Missing(string name) => new($"{name} is missing; add it to the Secret");

    /// <summary>Throws if an option was given that the login did not read, which is usually a typo.</summary>
    internal void RefuseUnread(string authType)
    {
        var unread = values
            .Keys.Except(namesRead)
            .Except(NotForLogin)
            .FirstOrDefault(name => !name.EndsWith("_api_version", StringComparison.Ordinal));
        if (unread is not null)
        {
            throw new FormatException(
                $"{unread} is not an option of auth_type {authType}; {Spelling.Suggest(unread, namesRead)}"
            );
        }
    }
}
