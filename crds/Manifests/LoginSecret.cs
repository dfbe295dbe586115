using Lintel.Keystone.Logins;

namespace Lintel.Crds.Manifests;

/// <summary>The login in a Secret: plain keys, OS_* keys, or clouds.yaml with any plain keys on top.</summary>
public static class LoginSecret
{
    private static readonly string[] Files = ["clouds.yaml", "secure.yaml"];

    /// <exception cref="FormatException">The message names the option that is wrong.</exception>
    public static ILogin Read(SecretData secret, Uri authUrl)
    {
        var options = secret.Texts().Where(option => !Files.Contains(option.Key)).ToDictionary();
        if (Files.Any(secret.Values.ContainsKey))
        {
            var name = options.FirstOrDefault(option => LoginOptions.NameOf(option.Key) == "cloud").Value?.Trim();
            var cloud = CloudsFile.ReadCloud(
                Files.Where(secret.Values.ContainsKey).Select(file => (file, Decode(secret, file))),
                name
            );
            var own = options.Keys.Select(LoginOptions.NameOf).ToList();
            foreach (
                var (key, value) in CloudsFile
                    .LoginOf(cloud)
                    .Where(option => !own.Contains(LoginOptions.NameOf(option.Key)))
            )
            {
                options[key] = value;
            }
        }

        return LoginMethods.Create(options, authUrl);
    }

    private static string Decode(SecretData secret, string file)
    {
        try
        {
            return TextFile.Read(new MemoryStream(secret.Bytes(file)), file);
        }
        catch (ManifestException e)
        {
            throw new FormatException(e.Message);
        }
    }
}
