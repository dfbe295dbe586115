using System.Text;

namespace Lintel.Keystone.Logins;

internal static class HttpBasic
{
    /// <summary>The value of an Authorization header.</summary>
    public static string Encode(string username, string password) =>
        $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"{username}:{password}"))}";
}
