namespace Lintel.Sidecar.Tests.Swift;

/// <summary>The files in examples/.</summary>
internal static class Example
{
    /// <summary>An example's manifests, with nothing changed but Keystone's URL.</summary>
    public static string Manifests(string name, LabKeystone keystone) =>
        File.ReadAllText(Repository.PathOf($"examples/{name}/keystone-auth-config.yaml"))
            .Replace("https://keystone.example.com/v3", keystone.AuthUrl, StringComparison.Ordinal);

    /// <summary>The Swift example's settings for keystoneauth, as swift-up takes them.</summary>
    public static string[] SwiftOptions() =>
        [
            .. from line in File.ReadLines(Repository.PathOf("examples/swift/keystoneauth.conf"))
            let setting = line.Split(" = ", 2)
            where setting.Length == 2
            select $"keystoneauth.{setting[0]}={setting[1]}",
        ];
}
