using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>
/// Sends fixed headers and never calls Keystone: for a given token, or for a service that runs without Keystone.
/// </summary>
internal sealed class FixedLogin : ILogin
{
    private readonly IssuedToken token;

    private FixedLogin(LoginOptions options, IssuedToken token)
    {
        this.token = token;
        options.PassOver("endpoint");
    }

    public LoginTraits Traits => LoginTraits.NoCatalog;

    public static FixedLogin WithAdminToken(LoginOptions options) =>
        new(options, new IssuedToken(options.Required("token"), null));

    /// <summary>A standalone service may require the X-Auth-Token header, and keystoneauth sends this value.</summary>
    public static FixedLogin WithoutAuth(LoginOptions options) => new(options, new IssuedToken("notused", null));

    public static FixedLogin WithHttpBasic(LoginOptions options)
    {
        var username = options.Required("username");
        if (username.Contains(':'))
        {
            throw new FormatException("username holds a colon, which HTTP Basic cannot carry");
        }

        var authorization = HttpBasic.Encode(username, options.Secret("password"));
        return new(options, new IssuedToken("", null) { Headers = [("Authorization", authorization)] });
    }

    public Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel) =>
        Task.FromResult(token);
}
