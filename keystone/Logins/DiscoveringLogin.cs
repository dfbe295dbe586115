using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>`password` and `token`: logs in with v3 if Keystone has it, and otherwise with v2.0.</summary>
internal sealed class DiscoveringLogin : ILogin
{
    // v2.0 would ignore these, and so log in as a different user or to a different scope than was asked for.
    private static readonly string[] OnlyInV3 =
    [
        "user_domain_id",
        "user_domain_name",
        "project_domain_id",
        "project_domain_name",
        "domain_id",
        "domain_name",
        "system_scope",
    ];

    private readonly ILogin? v3;
    private readonly ILogin? v2;

    // Why the login above that is null cannot be used.
    private readonly string unusableReason = "";

    public DiscoveringLogin(LoginOptions options, Func<ILogin> makeV3, Func<ILogin> makeV2)
    {
        var version = options.AuthUrl is null ? "v3" : KeystoneConnection.VersionIn(options.AuthUrl);
        if (OnlyInV3.FirstOrDefault(options.Has) is { } option)
        {
            unusableReason = $"this Keystone speaks only v2.0, which has no {option}; remove that, or use v3";
        }
        else if (version != "v3")
        {
            v2 = makeV2();
        }

        if (version == "v2.0" && v2 is null)
        {
            throw new FormatException(unusableReason);
        }

        try
        {
            v3 = makeV3();
        }
        catch (FormatException e) when (v2 is not null)
        {
            unusableReason = $"this Keystone speaks v3, for which {e.Message}";
        }
    }

    public LoginTraits Traits => LoginTraits.None;

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var login = await keystone.IsV2Async(cancel) ? v2 : v3;
        if (login is null)
        {
            throw new KeystoneException(KeystoneFailure.CredentialsRefused, unusableReason);
        }

        return await login.LoginAsync(keystone, cancel);
    }
}
