using System.Net.Sockets;
using System.Text;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <summary>A Swift proxy with its own limiter, and a sidecar, on one memcached. Permits are 10,000 s apart.</summary>
public sealed class BesideSwiftTests(LabKeystone keystone)
{
    private const string Options = "accountRatelimit: 0.0001, accountBlacklist: [AUTH_black]";

    [Fact]
    public async Task ProxyAndSidecar_ShareOneLimitAndRespondAlike()
    {
        using var swift = await LabSwift.StartAsync(
            "reference",
            $"keystone={keystone.Folder}",
            "ratelimit.account_ratelimit=0.0001",
            "ratelimit.account_blacklist=AUTH_black"
        );
        var store = $"store: {{memcached: {{servers: ['{swift.MemcachedAddress}'], timeout: 10s, layout: Swift}}}}";
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Policy($"{store}, swift: {{{Options}}}"));

        // Swift authenticates after it limits, so its 401 means that a permit was granted.
        foreach (var name in new[] { "plain", "zo%C3%AB" })
        {
            Assert.Equal(401, (await ToSwiftAsync($"PUT /v1/AUTH_1{name}/c")).Status);
            Assert.Equal(498, (await sidecar.SendAsync($"PUT /v1/AUTH_1{name}/d")).Status);
            Assert.Equal(200, (await sidecar.SendAsync($"PUT /v1/AUTH_2{name}/c")).Status);
            Assert.Equal(498, (await ToSwiftAsync($"PUT /v1/AUTH_2{name}/d")).Status);
        }

        foreach (var (request, status) in new[] { ("PUT /v1/AUTH_1plain/c", 498), ("GET /v1/AUTH_black", 497) })
        {
            var theirs = await ToSwiftAsync(request);
            var ours = await sidecar.SendAsync(request);
            Assert.Equal(status, ours.Status);
            Assert.Equal(theirs.Body, ours.Body);
            Assert.Equal(theirs.Headers["Content-Type"], ours.Headers["Content-Type"]);
            Assert.Equal(status, theirs.Status);
            Assert.False(theirs.Headers.ContainsKey("Retry-After"));
            Assert.Equal(status == 498, ours.Headers.ContainsKey("Retry-After"));
        }

        // The counter that Swift created never expires. The one that Lintel created does.
        Assert.Equal("HD t-1", await TtlOfAsync("ratelimit/AUTH_1plain"));
        Assert.Matches(@"^HD t\d+$", await TtlOfAsync("ratelimit/AUTH_2plain"));

        Task<TestResponse> ToSwiftAsync(string request) => TestResponse.FromAsync(swift.Url, request, []);

        async Task<string?> TtlOfAsync(string counter)
        {
            using var client = new TcpClient();
            await client.ConnectAsync(System.Net.IPEndPoint.Parse(swift.MemcachedAddress));
            await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes($"mg {HashRing.Md5(counter):x32} t\r\n"));
            return await new StreamReader(client.GetStream()).ReadLineAsync();
        }
    }

    [Theory]
    [InlineData(498)]
    [InlineData(429)]
    [Trait("Category", "Unit")]
    public async Task Refusal_HasTheChosenStatusAndRetryAfter(int status)
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"swift: {{{Options}, refusalStatus: {status}}}"),
            Make.Clock()
        );
        Assert.Equal(200, (await sidecar.SendAsync("PUT /v1/a/c")).Status);
        var refusal = await sidecar.SendAsync("PUT /v1/a/c");
        Assert.Equal(status, refusal.Status);
        Assert.Equal("9941", refusal.Headers["Retry-After"]);
    }
}
