namespace Lintel.Keystone.Logins;

/// <summary>The logins, by keystoneauth's auth_type names.</summary>
public static class LoginMethods
{
    private static readonly Dictionary<string, Func<LoginOptions, ILogin>> ByAuthType = new()
    {
        ["password"] = options => new PasswordLogin(options),
        ["v3password"] = options => new PasswordLogin(options),
    };

    /// <param name="values">The keys and values of a credentials Secret.</param>
    /// <exception cref="FormatException">An option is missing, unknown or wrong. The message names it, never its value.</exception>
    public static ILogin Create(IReadOnlyDictionary<string, string> values)
    {
        var options = new LoginOptions(values);
        var authType = options.Optional("auth_type") ?? "password";
        if (!ByAuthType.TryGetValue(authType, out var create))
            throw new FormatException($"auth_type is not a known login; {Spelling.Suggest(authType, ByAuthType.Keys)}");
        var login = create(options);
        options.RefuseUnread(authType);
        return login;
    }
}
