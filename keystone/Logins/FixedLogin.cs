using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Fixed headers that are sent as they are: a given token, or what a service that runs without Keystone takes.</summary>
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

    /// <summary>A standalone service may want the header to be there, and keystoneauth sends this value.</summary>
    public static FixedLogin WithNothing(LoginOptions options) => new(options, new IssuedToken("notused", null));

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
