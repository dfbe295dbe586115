namespace Lintel.Sidecar.Tests.Parity;

/// <summary>Imports the configuration file of a running Python server, and compares Lintel with that server.</summary>
public sealed class ImportedTests(LabKeystone keystone)
{
    [Fact]
    public async Task KeystonemiddlewaresFile_GivesTheSameResponsesThroughLintel()
    {
        await using var lab = new LabScript();
        var port = Ports.Next();
        var referenceUrl = lab.StartAsync("reference-up", port, $"keystone={keystone.Folder}");
        var appUrl = lab.StartAsync("reference-up", Ports.Next(), "auth=off");
        await Task.WhenAll(referenceUrl, appUrl);
        var manifests = await ImportAsync(lab.Folder.PathOf($"reference-{port}.conf"));
        await using var sidecar = await RunningSidecar.StartAsync(manifests, null, "--upstream", await appUrl);
        var amy = await keystone.TokenAsync("amy");
        var bob = await keystone.TokenAsync("bob");

        // Lintel's own defaults would refuse the last case and send no catalog, so these show that the import keeps
        // keystonemiddleware's defaults.
        (int Status, string[] Headers)[] cases =
        [
            (401, []),
            (401, ["X-Auth-Token: bad"]),
            (200, [$"X-Auth-Token: {amy}"]),
            (200, [$"X-Auth-Token: {amy}", $"X-Service-Token: {bob}"]),
        ];
        foreach (var (status, headers) in cases)
        {
            var fromReference = new EchoResponse(await TestResponse.FromAsync(await referenceUrl, "/", headers));
            var fromLintel = new EchoResponse(await sidecar.SendAsync("/", headers));
            Assert.Equal(status, fromLintel.Status);
            EchoResponse.AssertEquivalent(fromReference, fromLintel);
        }
    }

    [Fact]
    public async Task SwiftsProxyFile_GivesTheSameResponsesThroughLintel()
    {
        using var reference = await LabSwift.StartAsync(
            "reference",
            $"keystone={keystone.Folder}",
            "ratelimit.account_ratelimit=0.001",
            "ratelimit.account_blacklist=AUTH_banned"
        );
        using var bare = await LabSwift.StartAsync("bare");
        var imported = await ImportAsync($"{reference.Folder}/proxy-server.conf");

        // The two sides must not share counters, so Lintel uses the memcached of the Swift that is behind it.
        var manifests = imported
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
            TestContext.Current.TestOutputHelper?.WriteLine($"{request}, expecting {status}");
            var fromReference = await TestResponse.FromAsync(reference.Url, request, headers);
            var fromLintel = await sidecar.SendAsync(request, headers);
            Assert.Equal(status, fromReference.Status);
            Assert.Equal(status, fromLintel.Status);
            Assert.Equal(fromReference.Body, fromLintel.Body);
        }
    }

    private static async Task<string> ImportAsync(string file)
    {
        var result = await Plugin.RunAsync("", "import", file);
        Assert.True(result.ExitCode == 0, result.Error);
        return result.Output;
    }
}
