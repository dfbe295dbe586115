using System.Text;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Fixed headers, for a service that runs without Keystone, such as a standalone Ironic.</summary>
internal sealed class StandaloneLogin : ILogin
{
    private readonly IssuedToken token;

    private StandaloneLogin(LoginOptions options, IssuedToken token)
    {
        this.token = token;
        options.PassOver("endpoint");
    }

    public LoginTraits Traits => LoginTraits.NoCatalog;

    /// <summary>Such a service may want the header to be there, and keystoneauth sends this value.</summary>
    public static StandaloneLogin WithNothing(LoginOptions options) => new(options, new IssuedToken("notused", null));

    public static StandaloneLogin WithHttpBasic(LoginOptions options)
    {
        var username = options.Required("username");
        if (username.Contains(':'))
        {
            throw new FormatException("username holds a colon, which HTTP Basic cannot carry");
        }

        var encoded = Convert.ToBase64String(Encoding.UTF8.GetBytes($"{username}:{options.Secret("password")}"));
        return new(options, new IssuedToken("", null) { Headers = [("Authorization", $"Basic {encoded}")] });
    }

    public Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel) => Task.FromResult(token);
}
