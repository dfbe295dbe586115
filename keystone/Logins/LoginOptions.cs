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
    private static readonly string[] NotForLogin = ["auth_url", "region_name", "interface", "endpoint_type", "auth_version", "no_cache"];

    private readonly Dictionary<string, string> values = [];
    private readonly HashSet<string> read = [];

    public LoginOptions(IReadOnlyDictionary<string, string> given)
    {
        foreach (var (key, value) in given.Where(option => option.Value.Length > 0))
        {
            var name = key.ToLowerInvariant().Replace('-', '_');
            name = name.StartsWith("os_", StringComparison.Ordinal) ? name[3..] : name;
            name = OldNames.GetValueOrDefault(name, name);
            if (!values.TryAdd(name, value) && values[name] != value)
                throw new FormatException($"{name} is given twice with different values; remove {key}");
        }
    }

    /// <summary>Added to the message of a refused login, where a secret ends in a line break.</summary>
    public string Hint { get; private set; } = "";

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
        if (value.EndsWith('\n'))
            Hint = $"; {name} ends in a line break, which counts as part of it";
        return value;
    }

    internal static FormatException Missing(string name) => new($"{name} is missing; add it to the Secret");

    internal void RefuseUnread(string authType)
    {
        var unread = values.Keys.Except(read).Except(NotForLogin).FirstOrDefault(name => !name.EndsWith("_api_version", StringComparison.Ordinal));
        if (unread is not null)
            throw new FormatException($"{unread} is not an option of auth_type {authType}; {Spelling.Suggest(unread, read)}");
    }
}
