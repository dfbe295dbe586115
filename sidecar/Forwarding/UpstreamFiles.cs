using System.Security.Cryptography.X509Certificates;
using System.Text;
using Lintel.Crds.Manifests;
using Lintel.Keystone.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Reads the files with which the sidecar and an app on another host authenticate each other.</summary>
internal static class UpstreamFiles
{
    public static X509ChainPolicy ReadCaBundle(string file) => Pem.Trusting(Read(file));

    /// <returns>The value of an Authorization header.</returns>
    public static string ReadBasicAuth(string file)
    {
        var credentials = Read(file).TrimEnd('\n');
        var hasUser = credentials.IndexOf(':') > 0;
        if (!hasUser || credentials.Contains('\n'))
        {
            throw new FormatException($"{file} must contain one line, USER:PASSWORD");
        }

        return $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials))}";
    }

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
