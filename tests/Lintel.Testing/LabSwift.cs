using System.Text.Json.Nodes;

namespace Lintel.Testing;

/// <summary>A real single-node Swift of the test's own, with its memcached. It takes seconds to start, so a class should share one.</summary>
public sealed class LabSwift : IDisposable
{
    private readonly ScratchFolder folder = new();

    private LabSwift()
    {
    }

    /// <summary>Holds its configuration, its logs and its one disk.</summary>
    public string Folder => folder.Path;

    /// <summary>The proxy's origin, with no path.</summary>
    public string Url { get; private set; } = "";

    public string MemcachedAddress { get; private set; } = "";

    /// <param name="variant">As swift-up names them: bare, noauth, or reference, which needs the option keystone=FOLDER.</param>
    /// <param name="options">Each as FILTER.OPTION=VALUE, such as ratelimit.account_ratelimit=2.</param>
    public static Task<LabSwift> StartAsync(string variant, params string[] options) =>
        StartAtAsync("127.0.0.1", Ports.Next(5), variant, options);

    /// <summary>Swift with its own authentication, where this Keystone's catalog has it. There can be one at a time.</summary>
    public static Task<LabSwift> StartInCatalogAsync(LabKeystone keystone) =>
        StartAtAsync(new Uri(keystone.AuthUrl).Host, (int)keystone.Seed["swift_port"]!, "reference", [$"keystone={keystone.Folder}"]);

    public void Dispose()
    {
        Script("down", Folder).OutputAsync().GetAwaiter().GetResult();
        folder.Dispose();
    }

    private static async Task<LabSwift> StartAtAsync(string host, int port, string variant, string[] options)
    {
        var swift = new LabSwift();
        try
        {
            var start = Script("swift-up", [swift.Folder, $"{port}", variant, .. options]);
            start.Environment["LAB_HOST"] = host;
            await start.OutputAsync();
            var started = JsonNode.Parse(await File.ReadAllTextAsync(swift.folder.PathOf("swift.json")))!;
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

    private static Command Script(string name, params string[] arguments) => new(Repository.PathOf($"tests/lab/openstack/{name}"), arguments);
}
