using System.Collections.Concurrent;
using Lintel.Sidecar.Memcached;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <summary>
/// The sidecar in front of real Swift, which has no limiter of its own. Permits are hours apart, so that no result
/// depends on the machine's speed.
/// </summary>
public sealed class BehindSidecarTests(BareSwift swift, LabKeystone keystone) : IClassFixture<BareSwift>
{
    private const string ObjectCount = "X-Container-Object-Count";
    private const string BySize = "swift: {containerRatelimit: [{size: 1, rate: 0.0001}]}";

    private readonly ConcurrentQueue<string> heads = new();

    private string Store =>
        $"store: {{memcached: {{servers: ['{swift.Lab.MemcachedAddress}'], timeout: 10s, layout: Swift}}}}";

    [Fact]
    public async Task CallerWhoMayWriteButNotList_IsLimitedBySizeWithOneHead()
    {
        var project = keystone.IdOf("projects", "alpha");
        var container = await CreateContainerWithOneObjectAsync($"/v1/AUTH_{project}/dr%C3%B6p%20b+x");
        var amy = await keystone.TokenAsync("amy");
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl) + Manifests.Policy(BySize),
            Make.Clock(),
            RelayAsync
        );
        Assert.Equal(403, (await sidecar.AsAsync(amy, container)).Status);

        var responses = await Task.WhenAll(
            Enumerable.Range(0, 20).Select(i => sidecar.AsAsync(amy, $"PUT {container}/{i}"))
        );

        Assert.Equal([201, .. Enumerable.Repeat(498, 19)], responses.Select(response => response.Status).Order());
        Assert.Single(heads);
    }

    [Fact]
    public async Task SizeInSwiftsCache_IsReadFromThere()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"{Store}, swift: {{containerRatelimit: [{{size: 2, rate: 0.0001}}]}}"),
            Make.Clock()
        );
        var container = await CreateContainerWithOneObjectAsync("/v1/AUTH_zo%C3%AB/%E6%A1%B6");
        // This app does not report sizes, and a container of unknown size would be limited.
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, $"PUT {container}/o"));
    }

    [Fact]
    public async Task OddSpellingOfAPath_IsLimitedOrWritesNothing()
    {
        var container = await CreateContainerWithOneObjectAsync("/v1/AUTH_odd/c");
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Policy(BySize), Make.Clock(), RelayAsync);
        Assert.Equal("401 498", await sidecar.StatusesAsync(2, $"PUT {container}/o"));
        string[] spellings =
        [
            "//v1/AUTH_odd/c/o",
            "/v1//AUTH_odd/c/o",
            "/v1/AUTH_odd//c/o",
            "/v1/AUTH_odd/c//",
            "/V1/AUTH_odd/c/o",
            "/v1.0/AUTH_odd/c/o",
            "/v1.00/AUTH_odd/c/o",
            "/%761/AUTH_odd/%63/o",
            "/v1%2FAUTH_odd%2fc%2Fo",
            "/./v1/AUTH_odd/c/o",
            "/v1/AUTH_odd/x/../c/o",
            "/v1/AUTH_odd/c;x/o",
            "/v1/AUTH_odd/%2563/o",
        ];
        foreach (var path in spellings)
        {
            var swiftWrites = (await AsResellerAsync($"PUT {path}")).Status == 201;
            var lintelLimits = (await sidecar.SendAsync($"PUT {path}")).Status == 498;
            Assert.True(swiftWrites == lintelLimits, $"{path}: written {swiftWrites}, but limited {lintelLimits}");
        }
    }

    [Theory]
    [InlineData("0.0001", "POST", "401 498")]
    [InlineData("nonsense", "POST", "401 401")]
    [InlineData("unparsed", "PUT", "401 498")]
    [InlineData("WHITELIST", "PUT", "401 401")]
    [InlineData("BLACKLIST", "GET", "497 497")]
    public async Task GlobalWriteRatelimit_ComesFromTheAccount(string setting, string method, string statuses)
    {
        // Only the account server accepts system metadata. The lab's ring has 16 partitions, so the top 4 bits of the
        // hash choose one, and its hash suffix is "lab".
        var account = $"AUTH_ë{setting}";
        var accountServer = $"http://127.0.0.1:{new Uri(swift.Lab.Url).Port + 1}";
        var partition = HashRing.Md5($"/{account}lab") >> 124;
        var created = await TestResponse.FromAsync(
            accountServer,
            $"PUT /d1/{partition}/{Uri.EscapeDataString(account)}",
            ["X-Timestamp: 1700000000", $"X-Account-Sysmeta-Global-Write-Ratelimit: {setting}"]
        );
        Assert.Equal(201, created.Status);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"{Store}, swift: {{accountRatelimit: 0.0001}}"),
            TimeProvider.System,
            RelayAsync
        );

        Assert.Equal(statuses, await sidecar.StatusesAsync(2, $"{method} /v1/{Uri.EscapeDataString(account)}/c"));
    }

    private Task<TestResponse> AsResellerAsync(string request, params string[] headers) =>
        TestResponse.FromAsync(
            swift.Lab.Url,
            request,
            ["X-Identity-Status: Confirmed", "X-Roles: ResellerAdmin", "X-Project-Id: p", "X-User-Id: u", .. headers]
        );

    private async Task<string> CreateContainerWithOneObjectAsync(string container)
    {
        Assert.Equal(201, (await AsResellerAsync($"PUT {container}", "X-Container-Write: member")).Status);
        Assert.Equal(201, (await AsResellerAsync($"PUT {container}/first")).Status);
        await Eventually.TrueAsync("the object count", async () =>
            (await AsResellerAsync($"HEAD {container}")).Headers[ObjectCount] == "1"
        );
        return container;
    }

    private async Task RelayAsync(HttpContext http)
    {
        var target = http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        if (http.Request.Method == "HEAD")
        {
            heads.Enqueue(target);
        }

        var headers = http
            .Request.Headers.Where(header => header.Key is ['X', '-', ..])
            .Select(header => $"{header.Key}: {header.Value}");
        var response = await TestResponse.FromAsync(swift.Lab.Url, $"{http.Request.Method} {target}", headers);
        http.Response.StatusCode = response.Status;
        http.Response.Headers[ObjectCount] = response.Headers.GetValueOrDefault(ObjectCount);
    }
}
