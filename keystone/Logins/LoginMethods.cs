using Lintel.Keystone.Logins.AuthMethods;
using Lintel.Keystone.Logins.Federation;
using Lintel.Keystone.Logins.Saml;

namespace Lintel.Keystone.Logins;

/// <summary>The logins, by keystoneauth's auth_type names.</summary>
public static class LoginMethods
{
    private const string Keystone2Keystone = "v3keystone2keystone";

    // The v3 auth methods, which Keystone accepts alone or, with v3multifactor, together.
    private static readonly Dictionary<string, Func<LoginOptions, IAuthMethod>> V3Methods = new()
    {
        ["v3password"] = options => new PasswordMethod(options),
        ["v3token"] = options => new TokenMethod(options.Required("token")),
        ["v3totp"] = options => new TotpMethod(options),
        ["v3applicationcredential"] = options => new ApplicationCredentialMethod(options),
        ["v3oauth1"] = options => new OAuth1Method(options),
    };

    private static readonly Dictionary<string, Func<LoginOptions, ILogin>> OtherLogins = new()
    {
        ["password"] = options => new DiscoveringLogin(
            options,
            () => V3(options, "v3password"),
            () => V2Login.WithPassword(options)
        ),
        ["token"] = options => new DiscoveringLogin(
            options,
            () => V3(options, "v3token"),
            () => V2Login.WithToken(options)
        ),
        ["v3multifactor"] = options =>
            V3(options, options.Required("auth_methods").Split(',', StringSplitOptions.TrimEntries)),
        ["v3tokenlessauth"] = options => new TokenlessLogin(options),
        ["v3kerberos"] = options => new KerberosLogin(options),
        ["v3fedkerb"] = options => new MappedKerberosLogin(options),
        ["v3oidcpassword"] = options => OidcLogin.WithPassword(options),
        ["v3oidcclientcredentials"] = options => OidcLogin.WithClientCredentials(options),
        ["v3oidcauthcode"] = options => OidcLogin.WithCode(options),
        ["v3oidcaccesstoken"] = options => new AccessTokenLogin(options),
        ["v3samlpassword"] = options => new EcpLogin(options),
        ["v3adfspassword"] = options => new AdfsLogin(options),
        [Keystone2Keystone] = options => new KeystoneToKeystoneLogin(options, LocalLogin(options)),
        ["v2password"] = V2Login.WithPassword,
        ["v2token"] = V2Login.WithToken,
        ["admin_token"] = FixedLogin.WithAdminToken,
        ["v3oauth2clientcredential"] = OAuth2Login.WithSecret,
        ["v3oauth2mtlsclientcredential"] = OAuth2Login.WithCertificate,
        ["http_basic"] = FixedLogin.WithHttpBasic,
        ["none"] = FixedLogin.WithoutAuth,
    };

    public static IEnumerable<string> AuthTypes => V3Methods.Keys.Concat(OtherLogins.Keys);

    /// <param name="values">The keys and values of a credentials Secret.</param>
    /// <param name="authUrl">The Keystone to log in to. If null, v3 is assumed.</param>
    /// <exception cref="FormatException">
    /// An option is missing, unknown or wrong. The message names it, never its value.
    /// </exception>
    public static ILogin Create(IReadOnlyDictionary<string, string> values, Uri? authUrl = null)
    {
        var options = new LoginOptions(values, authUrl);
        var authType = AuthTypeIn(options, "auth_type");
        var login = Build(options, authType);
        options.RefuseUnread(authType);
        return login;
    }

    /// <summary>The options that a login reads, out of values that may include others.</summary>
    /// <exception cref="FormatException">An option is missing or wrong.</exception>
    public static IEnumerable<string> OptionsUsed(IReadOnlyDictionary<string, string> values, Uri authUrl)
    {
        var options = new LoginOptions(values, authUrl);
        Build(options, AuthTypeIn(options, "auth_type"));
        return options.NamesRead;
    }

    private static ILogin Build(LoginOptions options, string authType) =>
        V3Methods.ContainsKey(authType) ? V3(options, authType) : OtherLogins[authType](options);

    private static ILogin LocalLogin(LoginOptions options)
    {
        var authType = AuthTypeIn(options, "local_auth_type");
        if (authType == Keystone2Keystone)
        {
            throw new FormatException($"local_auth_type cannot be {Keystone2Keystone} again");
        }

        return Build(options, authType);
    }

    private static string AuthTypeIn(LoginOptions options, string option)
    {
        var name = options.Optional(option)?.ToLowerInvariant() ?? GuessAuthType(options);
        if (name is "v3oidcdeviceauthz" or "v3websso")
        {
            throw new FormatException(
                $"{option} {name} needs a person to approve each login in a browser; "
                    + "use v3oidcclientcredentials or an application credential"
            );
        }

        if (!AuthTypes.Contains(name))
        {
            throw new FormatException($"{option} is not a known login; {Spelling.Suggest(name, AuthTypes)}");
        }

        return name;
    }

    private static string GuessAuthType(LoginOptions options)
    {
        if (options.Has("application_credential_secret"))
        {
            return "v3applicationcredential";
        }

        return options.Has("token") && !options.Has("password") ? "token" : "password";
    }

    private static V3Login V3(LoginOptions options, params string[] methodNames) =>
        new(options, [.. methodNames.Distinct().Select(name => CreateV3Method(options, name))]);

    private static IAuthMethod CreateV3Method(LoginOptions options, string name)
    {
        if (!V3Methods.TryGetValue(name, out var create))
        {
            throw new FormatException(
                $"auth_methods names an unknown method; {Spelling.Suggest(name, V3Methods.Keys)}"
            );
        }

        return create(options);
    }
}
