namespace Lintel.Keystone.Logins;

/// <summary>A login's options under keystoneauth's names, whether they were spelled user_id, user-id or OS_USER_ID.</summary>
public sealed class LoginOptions
{
    private static readonly Dictionary<string, string> OldNames = new()
    {
        ["auth_plugin"] = "auth_type",
        ["user_name"] = "username",
        ["tenant_id"] = "project_id",
        ["tenant_name"] = "project_name",
    };

    // An openrc file has these too. The resource says where Keystone is and which endpoints to use.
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
    private readonly HashSet<string> read = [];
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

    internal IEnumerable<string> NamesRead => read;

    /// <summary>keystoneauth's name for an option, from any of its spellings.</summary>
    public static string NameOf(string key)
    {
        var name = key.ToLowerInvariant().Replace('-', '_');
        name = name.StartsWith("os_", StringComparison.Ordinal) ? name[3..] : name;
        return OldNames.GetValueOrDefault(name, name);
    }

    public bool Has(string name) => values.ContainsKey(name);

    /// <summary>Allows options that go with this login in people's files and that it does not need.</summary>
    public void PassOver(params string[] names) => read.UnionWith(names);

    /// <summary>An option that says where to send credentials.</summary>
    public string? Url(string name) =>
        Optional(name) is not { } text ? null
        : Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "" }
            ? url.AbsoluteUri
        : throw new FormatException($"{name} must be an http or https URL with no user in it");

    public string RequiredUrl(string name) => Url(name) ?? throw Missing(name);

    /// <summary>The reply, unless it refuses the credentials.</summary>
    /// <param name="server">Who replied, for the message.</param>
    public Http.KeystoneReply Accepted(Http.KeystoneReply reply, string server)
    {
        var status = (int)reply.Status;
        // Keystone answers 404 to a credential that it does not know. So does an ingress that has lost its route, which is no refusal.
        if (status == 404 && Http.KeystoneError.In(reply) is null)
        {
            throw reply.NotKeystones();
        }

        return status is 400 or 401 or 403 or 404 ? throw Refusal(server, $"{status}") : reply;
    }

    public KeystoneException Refusal(string server, string answer) =>
        new(
            KeystoneFailure.CredentialsRefused,
            $"{server} refuses the login with {answer}: check the user, its secret, its scope and the URL{string.Concat(hints)}"
        );

    /// <summary>The value, without the line break that echo and editors leave behind.</summary>
    public string? Optional(string name)
    {
        read.Add(name);
        return values.GetValueOrDefault(name)?.TrimEnd('\r', '\n') is { Length: > 0 } value ? value : null;
    }

    public string Required(string name) => Optional(name) ?? throw Missing(name);

    /// <summary>A password or the like, exactly as given: a line break may be part of it.</summary>
    public string Secret(string name)
    {
        read.Add(name);
        var value = values.GetValueOrDefault(name) ?? throw Missing(name);
        if (value[^1] is '\r' or '\n')
        {
            hints.Add($"; {name} ends in a line break, which counts as part of it");
        }

        return value;
    }

    internal static FormatException Missing(string name) => new($"{name} is missing; add it to the Secret");

    internal void RefuseUnread(string authType)
    {
        var unread = values
            .Keys.Except(read)
            .Except(NotForLogin)
            .FirstOrDefault(name => !name.EndsWith("_api_version", StringComparison.Ordinal));
        if (unread is not null)
        {
            throw new FormatException(
                $"{unread} is not an option of auth_type {authType}; {Spelling.Suggest(unread, read)}"
            );
        }
    }
}
