using Lintel.Keystone.Logins;

namespace Lintel.Crds.Manifests;

/// <summary>The login in a Secret: plain keys, OS_* keys, or a clouds.yaml, which any plain keys override.</summary>
public static class LoginSecret
{
    private static readonly string[] Files = ["clouds.yaml", "secure.yaml"];

    /// <exception cref="FormatException">The message names the option that is wrong.</exception>
    public static ILogin Read(SecretData secret, Uri authUrl)
    {
        var options = secret.Texts().Where(option => !Files.Contains(option.Key)).ToDictionary();
        if (Files.Any(secret.Values.ContainsKey))
        {
            AddCloudOptions(options, secret);
        }

        return LoginMethods.Create(options, authUrl);
    }

    /// <summary>Adds the options from clouds.yaml that the Secret's own keys do not set.</summary>
    private static void AddCloudOptions(Dictionary<string, string> options, SecretData secret)
    {
        var cloudName = options.FirstOrDefault(option => LoginOptions.NameOf(option.Key) == "cloud").Value?.Trim();
        var files = Files.Where(secret.Values.ContainsKey).Select(file => (file, Decode(secret, file)));
        var cloud = CloudsFile.ReadCloud(files, cloudName);

        var alreadySet = options.Keys.Select(LoginOptions.NameOf).ToList();
        foreach (var (key, value) in CloudsFile.LoginOf(cloud))
        {
            if (!alreadySet.Contains(LoginOptions.NameOf(key)))
            {
                options[key] = value;
            }
        }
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
