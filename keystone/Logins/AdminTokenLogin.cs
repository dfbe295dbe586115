using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>A fixed token that is sent as it is.</summary>
internal sealed class AdminTokenLogin : ILogin
{
    private readonly IssuedToken token;

    public AdminTokenLogin(LoginOptions options)
    {
        token = new(options.Required("token"), null);
        options.PassOver("endpoint");
    }

    public LoginTraits Traits => LoginTraits.NoCatalog;

    public Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel) => Task.FromResult(token);
}
