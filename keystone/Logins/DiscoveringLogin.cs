using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>`password` and `token`: v3 wherever Keystone has it, and else v2.0.</summary>
internal sealed class DiscoveringLogin : ILogin
{
    private readonly ILogin? v3, v2;
    private readonly string missing = "";

    public DiscoveringLogin(LoginOptions options, Func<ILogin> makeV3, Func<ILogin> makeV2)
    {
        var version = options.AuthUrl is null ? "v3" : KeystoneConnection.VersionIn(options.AuthUrl);
        try
        {
            v3 = makeV3();
        }
        catch (FormatException e) when (version != "v3" && !options.Has("user_domain_id") && !options.Has("user_domain_name"))
        {
            // v2.0 has no domains, so these options may still do.
            missing = e.Message;
        }

        v2 = version == "v3" ? null : makeV2();
    }

    public LoginTraits Traits => LoginTraits.None;

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var login = (await keystone.IsV2Async(cancel) ? v2 : v3)
            ?? throw new KeystoneException(KeystoneFailure.CredentialsRefused, $"this Keystone speaks v3, for which {missing}");
        return await login.LoginAsync(keystone, cancel);
    }
}
