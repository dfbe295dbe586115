using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;

namespace Lintel.Keystone.Tests;

/// <summary>Logins from options written as "name=value name=value".</summary>
internal static class Login
{
    public const string ServiceUser =
        "username=svc user_domain_id=default project_name=service project_domain_id=default";

    public static ILogin From(string options, Uri? authUrl = null)
    {
        var pairs = options.Split(' ').Select(option => option.Split('=', 2));
        return LoginMethods.Create(pairs.ToDictionary(pair => pair[0], pair => pair[1]), authUrl);
    }

    public static KeystoneConnection Connect(string authUrl, TimeProvider? clock = null) =>
        new(new Uri(authUrl), TimeSpan.FromMinutes(1), clock ?? TimeProvider.System);
}
