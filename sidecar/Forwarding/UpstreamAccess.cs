using System.Security.Cryptography.X509Certificates;
using System.Text;
using Lintel.Crds.Manifests;
using Lintel.Keystone.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Reads the files by which the sidecar and an app on another host know each other.</summary>
internal static class UpstreamAccess
{
    public static X509ChainPolicy ReadAuthorities(string file) => Pem.Trusting(Read(file));

    /// <returns>The value of an Authorization header.</returns>
    public static string ReadBasicLogin(string file) =>
        Read(file).TrimEnd('\n') is var login && login.IndexOf(':') > 0 && !login.Contains('\n')
            ? $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(login))}"
            : throw new FormatException($"{file} must hold one line, USER:PASSWORD");

    private static string Read(string file)
    {
        try
        {
            return TextFile.Read(file);
        }
        catch (ManifestException e)
        {
            throw new FormatException(e.Message);
        }
    }
}
