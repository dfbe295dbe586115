using System.Text.Json.Nodes;

namespace Lintel.Testing;

/// <summary>
/// A real single-node Swift of the test's own, with its memcached. It takes seconds to start, so a class should share
/// one.
/// </summary>
public sealed class LabSwift : IDisposable
{
    private readonly LabScript lab;

    private LabSwift(string host) => lab = new() { Environment = { ["LAB_HOST"] = host } };

    /// <summary>Holds its configuration, its logs and its one disk.</summary>
    public string Folder => lab.Folder.Path;

    /// <summary>The proxy's origin, with no path.</summary>
    public string Url { get; private set; } = "";

    public string MemcachedAddress { get; private set; } = "";

    /// <param name="variant">
    /// As swift-up names them: bare, noauth, or reference, which needs the option keystone=FOLDER.
    /// </param>
    /// <param name="options">Each as FILTER.OPTION=VALUE, such as ratelimit.account_ratelimit=2.</param>
    public static Task<LabSwift> StartAsync(string variant, params string[] options) =>
        StartAtAsync("127.0.0.1", Ports.Next(5), variant, options);

    /// <summary>
    /// Swift with its own authentication, where this Keystone's catalog has it. There can be one at a time.
    /// </summary>
    public static Task<LabSwift> StartInCatalogAsync(LabKeystone keystone) =>
        StartAtAsync(
            new Uri(keystone.AuthUrl).Host,
            (int)keystone.Seed["swift_port"]!,
            "reference",
            [$"keystone={keystone.Folder}"]
        );

    public void Dispose() => lab.Dispose();

    private static async Task<LabSwift> StartAtAsync(string host, int port, string variant, string[] options)
    {
        var swift = new LabSwift(host);
        try
        {
            await swift.lab.StartAsync("swift-up", port, [variant, .. options]);
            var started = JsonNode.Parse(await File.ReadAllTextAsync(swift.lab.Folder.PathOf("swift.json")))!;
            swift.Url = (string)started["url"]!;
            swift.MemcachedAddress = $"{new Uri(swift.Url).Host}:{started["ports"]!["memcached"]}";
            return swift;
        }
        catch
        {
            swift.Dispose();
            throw;
        }
    }
}
