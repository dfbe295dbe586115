using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Parity;

/// <summary>The very files that the Python originals run with, imported.</summary>
public sealed class ImportedTests(LabKeystone keystone)
{
    [Fact]
    public async Task KeystonemiddlewaresFile_GivesTheSameAnswersThroughLintel()
    {
        await using var lab = new LabScript();
        var port = Ports.Next();
        var reference = lab.StartAsync("reference-up", port, $"keystone={keystone.Folder}");
        var app = lab.StartAsync("reference-up", Ports.Next(), "auth=off");
        await Task.WhenAll(reference, app);
        await using var sidecar = await RunningSidecar.StartAsync(
            await ImportAsync(lab.Folder.PathOf($"reference-{port}.conf")),
            null,
            "--upstream",
            await app
        );
        var amy = await keystone.TokenAsync("amy");
        var bob = await keystone.TokenAsync("bob");

        // The last differs from Lintel's own default, and so does the catalog in each.
        (int Status, string[] Headers)[] cases =
        [
            (401, []),
            (401, ["X-Auth-Token: bad"]),
            (200, [$"X-Auth-Token: {amy}"]),
            (200, [$"X-Auth-Token: {amy}", $"X-Service-Token: {bob}"]),
        ];
        foreach (var (status, headers) in cases)
        {
            var theirs = new Answer(await TestResponse.FromAsync(await reference, "/", headers));
            var ours = new Answer(await sidecar.SendAsync("/", headers));
            Assert.Equal(status, ours.TestResponse.Status);
            Assert.Equal(theirs.Comparable(overHttp: false), ours.Comparable(overHttp: true));
            Assert.True(JsonNode.DeepEquals(theirs.Catalog, ours.Catalog));
        }
    }

    [Fact]
    public async Task SwiftsProxyFile_GivesTheSameAnswersThroughLintel()
    {
        using var reference = await LabSwift.StartAsync(
            "reference",
            $"keystone={keystone.Folder}",
            "ratelimit.account_ratelimit=0.001",
            "ratelimit.account_blacklist=AUTH_banned"
        );
        using var bare = await LabSwift.StartAsync("bare");
        // Each side needs a count of its own, and Swift's memcached to go with its Swift.
        var manifests = (await ImportAsync($"{reference.Folder}/proxy-server.conf"))
            .Replace(reference.MemcachedAddress, bare.MemcachedAddress)
            .Replace("layout: Swift", "layout: Swift\n      timeout: 10s");
        await using var sidecar = await RunningSidecar.StartAsync(manifests, null, "--upstream", bare.Url);
        var account = $"/v1/AUTH_{keystone.IdOf("projects", "alpha")}";
        var alice = await keystone.TokenAsync("alice");
        var amy = await keystone.TokenAsync("amy");

        (string Request, string? Token, int Status)[] cases =
        [
            ($"PUT {account}/c", alice, 201),
            ($"PUT {account}/d", alice, 498),
            ($"PUT {account}/c/o", alice, 201),
            ($"GET {account}/c/o", alice, 200),
            ($"GET {account}/c/o", amy, 403),
            ($"GET {account}/c/o", null, 401),
            ("GET /v1/AUTH_banned", alice, 497),
            ("GET /healthcheck", null, 200),
        ];
        foreach (var (request, token, status) in cases)
        {
            string[] headers = token is null ? [] : [$"X-Auth-Token: {token}"];
            var theirs = await TestResponse.FromAsync(reference.Url, request, headers);
            var ours = await sidecar.SendAsync(request, headers);
            Assert.Equal(request, request);
            Assert.Equal(status, theirs.Status);
            Assert.Equal(status, ours.Status);
            Assert.Equal(theirs.Body, ours.Body);
        }
    }

    private static async Task<string> ImportAsync(string file)
    {
        var result = await Plugin.RunAsync("", "import", file);
        Assert.True(result.ExitCode == 0, result.Error);
        return result.Output;
    }
}
