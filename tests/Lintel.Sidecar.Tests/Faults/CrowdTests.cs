using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Faults;

/// <summary>
/// More clients than the sidecar has memory or file descriptors for. It serves or refuses at once, and stays healthy.
/// </summary>
[Collection(nameof(ClientFaultTests))]
public sealed class CrowdTests(LabKeystone keystone) : IDisposable
{
    // What the runtime allows its heap in containers of 256 MiB, the chart's limit, and of 64 MiB.
    private static readonly string[] ChartMemoryLimit = ["env", "DOTNET_GCHeapHardLimit=C000000"];
    private static readonly string[] LowMemoryLimit = ["env", "DOTNET_GCHeapHardLimit=3000000"];
    private static readonly string[] LowFileLimit = ["prlimit", "--nofile=1024:1024"];
    private static readonly byte[] Block = new byte[16 << 10];

    private readonly List<Wire> crowd = [];

    [Fact]
    public async Task MoreConnectionsThanTheSoftLimitOnFiles_AreAllServed()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open);
        await ConnectClientsAsync(sidecar.Port, 1100, "");

        foreach (var client in crowd)
        {
            await client.SendAsync(Head("GET /"));
            Assert.Equal(200, (await client.ReadResponseAsync()).Status);
        }
    }

    [Fact]
    public async Task MoreIdleConnectionsThanTheHardLimitOnFiles_MakeWayForNewOnes()
    {
        await using var sidecar = await RunningSidecar.StartUnderAsync(LowFileLimit, Manifests.Open);

        await ConnectClientsAsync(sidecar.Port, 1100, "");
        await ConnectClientsAsync(sidecar.AdminPort, 1100, "");

        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
        Assert.Equal(200, (await sidecar.AdminAsync("/healthz")).Status);
        Assert.Empty(await crowd[0].ReadToEndAsync());
    }

    [Fact]
    public async Task TwoThousandStalledDownloads_LeaveOthersServed()
    {
        await using var sidecar = await RunningSidecar.StartUnderAsync(ChartMemoryLimit, Manifests.Open, DownloadAsync);

        await ConnectClientsAsync(sidecar.Port, 2000, Head("GET /large"));

        foreach (var client in crowd)
        {
            Assert.StartsWith("HTTP/1.1 200", await client.ReadHeadAsync());
        }

        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
        Assert.Equal(200, (await sidecar.AdminAsync("/healthz")).Status);
    }

    [Theory]
    [InlineData("memory")]
    [InlineData("files")]
    public async Task PastTheBudget_ARequestGets503AtOnceUntilThereIsRoom(string scarce)
    {
        var limit = scarce == "memory" ? LowMemoryLimit : LowFileLimit;
        await using var sidecar = await RunningSidecar.StartUnderAsync(limit, Manifests.Open, DownloadAsync);

        await StallDownloadsUntilRefusedAsync(sidecar.Port);

        var response = await sidecar.SendAsync("/", $"X-Padding: {new string('x', 1000)}");
        Assert.Equal(503, response.Status);
        Assert.Equal("1", response.Headers["Retry-After"]);
        Assert.Equal(200, (await sidecar.AdminAsync("/healthz")).Status);
        Assert.InRange(await sidecar.MetricAsync("lintel_requests_in_progress"), 200, 1000);

        Dispose();
        await sidecar.MetricReachesAsync("lintel_requests_in_progress", 0);
        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
    }

    [Fact]
    public async Task ClientsWithNoTokenThatPipelineAndNeverRead_AreDisconnected()
    {
        var manifests = Manifests.Auth("http://127.0.0.1:9/v3", "publicRoutes: [{path: /public}]");
        await using var sidecar = await RunningSidecar.StartUnderAsync(LowMemoryLimit, manifests);
        var requests = string.Concat(Enumerable.Repeat(Head("GET /"), 2500));

        await ConnectClientsAsync(sidecar.Port, 300, requests);

        await Eventually.TrueAsync("some to be closed", async () =>
            await sidecar.MetricAsync("lintel_connections_shed_total") > 0
        );
        Assert.Equal(200, (await sidecar.SendAsync("/public")).Status);
        Assert.Equal(200, (await sidecar.AdminAsync("/healthz")).Status);
    }

    [Fact]
    public async Task AFloodOfLongUnfinishedHeads_LeavesOthersServed()
    {
        await using var sidecar = await RunningSidecar.StartUnderAsync(LowMemoryLimit, Manifests.Open);
        var longHeader = $"X-Long: {new string('x', 1000)}\r\n";
        var unfinishedHead = "GET / HTTP/1.1\r\n" + string.Concat(Enumerable.Repeat(longHeader, 100));

        await ConnectClientsAsync(sidecar.Port, 3000, unfinishedHead);

        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
        Assert.Equal(200, (await sidecar.AdminAsync("/healthz")).Status);
    }

    [Fact]
    public async Task IdleConnections_DoNotRetainTheDecodedFormsOfAnAmbiguousPath()
    {
        var manifests = Manifests.Auth("http://127.0.0.1:9/v3", "publicRoutes: [{path: '/public/**'}]");
        await using var sidecar = await RunningSidecar.StartUnderAsync(LowMemoryLimit, manifests);
        var path = $@"/public/{new string('a', 16_000)}/b%2Fc/%2E/d\e//f/./g;h/i/../../../../../../../../../../../../x";

        for (var i = 0; i < 80; i++)
        {
            await ConnectClientsAsync(sidecar.Port, 1, Head($"GET {path}"));
            Assert.Equal(401, (await crowd[^1].ReadResponseAsync()).Status);
        }
    }

    [Fact]
    public async Task IdleConnectionsThatOnceHadManyHeaders_AreClosedFirst()
    {
        await using var sidecar = await RunningSidecar.StartUnderAsync(LowMemoryLimit, Manifests.Open);
        var many = Head("GET /", [.. Enumerable.Range(0, 250).Select(n => $"X{n}: 1")]);

        for (var i = 0; i < 300; i++)
        {
            await ConnectClientsAsync(sidecar.Port, 1, many + Head("GET /"));
            await crowd[^1].ReadResponseAsync();
            await crowd[^1].ReadResponseAsync();
        }

        Assert.Empty(await crowd[0].ReadToEndAsync());
    }

    [Theory]
    [InlineData("/private", 200_000, 60)]
    [InlineData("/public", 1, 800)]
    public async Task AChunkedRequest_DoesNotRaiseTheCostOfItsIdleConnection(string path, int length, int clients)
    {
        var manifests = Manifests.Auth("http://127.0.0.1:9/v3", "publicRoutes: [{path: /public}]");
        await using var sidecar = await RunningSidecar.StartUnderAsync(ChartMemoryLimit, manifests);
        var head = Head($"PUT {path}", "Transfer-Encoding: chunked");
        var upload = $"{head}{length:x}\r\n{new string('x', length)}\r\n0\r\n\r\n";

        for (var i = 0; i < clients; i++)
        {
            await ConnectClientsAsync(sidecar.Port, 1, upload + Head("GET /public"));
            await crowd[^1].ReadResponseAsync();
            await crowd[^1].ReadResponseAsync();
        }

        Assert.Equal(0, await sidecar.MetricAsync("lintel_connections_shed_total"));
    }

    [Fact]
    public async Task ManyRequestsWaitingForKeystone_DoNotBlockATokenThatWasValidBefore()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        var manifests = Manifests.Auth(relay.AuthUrl, "cache: {ttl: 0s}", "timeout: 60s");
        await using var sidecar = await RunningSidecar.StartUnderAsync(LowFileLimit, manifests);
        var token = await keystone.TokenAsync("amy");
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
        var release = new TaskCompletionSource();
        relay.Fault = async http =>
        {
            if (http.Request.Headers["X-Subject-Token"] == "made-up")
            {
                await release.Task;
            }

            return false;
        };

        await ConnectClientsAsync(sidecar.Port, 300, Head("GET /", "X-Auth-Token: made-up"));
        await Eventually.TrueAsync("all to wait or be refused", async () =>
            await sidecar.MetricAsync("lintel_requests_total{outcome=\"overloaded\"}") >= 85
        );
        var response = await sidecar.AsAsync(token);
        release.SetResult();

        Assert.Equal(200, response.Status);
    }

    [Theory]
    [InlineData("/limited", "rate_limited")]
    [InlineData("/guarded", "overloaded")]
    public async Task RequestsThatWaitForAPermitOrForKeystone_LeaveRoomForOthers(string path, string refusal)
    {
        using var silentKeystone = new TcpListener(IPAddress.Loopback, Ports.Next());
        silentKeystone.Start();
        var authUrl = $"http://{silentKeystone.LocalEndpoint}/v3";
        var manifests =
            Manifests.Auth(authUrl, "publicRoutes: [{path: /limited}, {path: /free}]")
            + Manifests.Limits("{name: slow, match: {path: /limited}, rate: 1/s, burst: 1, maxDelay: 5m}");
        await using var sidecar = await RunningSidecar.StartUnderAsync(LowFileLimit, manifests);

        await ConnectClientsAsync(sidecar.Port, 300, Head($"GET {path}", "X-Auth-Token: made-up"));

        await Eventually.TrueAsync("all to wait or be refused", async () =>
            await sidecar.MetricAsync($"lintel_requests_total{{outcome=\"{refusal}\"}}") >= 85
        );
        Assert.Equal(200, (await sidecar.SendAsync("/free")).Status);
    }

    [Fact]
    public async Task AProbeInProgress_SurvivesAConnectionFloodOnTheAdminPort()
    {
        var arrived = new TaskCompletionSource();
        var answer = new TaskCompletionSource();
        await using var sidecar = await RunningSidecar.StartUnderAsync(
            LowFileLimit,
            Manifests.Open,
            HoldAsync,
            "--app-check",
            """/probe={"httpGet":{"path":"/"},"timeoutSeconds":60}"""
        );
        await ConnectClientsAsync(sidecar.AdminPort, 1, Head("GET /probe"));
        await arrived.Task;

        await ConnectClientsAsync(sidecar.AdminPort, 100, "");
        await crowd[1].ReadToEndAsync();
        answer.SetResult();

        Assert.Equal(200, (await crowd[0].ReadResponseAsync()).Status);

        Task HoldAsync(HttpContext http)
        {
            arrived.SetResult();
            return answer.Task;
        }
    }

    [Fact]
    public async Task AnIdleConnection_IsClosedAfterTheIdleTimeout()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, null, "--idle-timeout", "1s");

        await ConnectClientsAsync(sidecar.Port, 1, Head("GET /"));

        Assert.Equal(200, (await crowd[0].ReadResponseAsync()).Status);
        Assert.Empty(await crowd[0].ReadToEndAsync());
    }

    public void Dispose() => crowd.ForEach(client => client.Dispose());

    private static async Task DownloadAsync(HttpContext http)
    {
        var blocks = http.Request.Path == "/large" ? 4096 : 0;
        // So that thousands of stalled downloads do not fill the machine's socket memory from this side.
        var socket = http.Features.Get<IConnectionSocketFeature>()!.Socket;
        socket.SendBufferSize = 32 << 10;
        for (var sent = 0; sent < blocks && !http.RequestAborted.IsCancellationRequested; sent++)
        {
            await http.Response.Body.WriteAsync(Block);
        }
    }

    private async Task StallDownloadsUntilRefusedAsync(int port)
    {
        while (true)
        {
            Assert.InRange(crowd.Count, 0, 1000);
            await ConnectClientsAsync(port, 1, Head("HEAD /") + Head("GET /large"));
            var firstResponse = await crowd[^1].ReadResponseAsync("HEAD");
            if (firstResponse.Status != 200)
            {
                return;
            }

            var downloadHead = await crowd[^1].ReadHeadAsync();
            if (!downloadHead.StartsWith("HTTP/1.1 200", StringComparison.Ordinal))
            {
                return;
            }
        }
    }

    private async Task ConnectClientsAsync(int port, int count, string request)
    {
        for (var i = 0; i < count; i++)
        {
            crowd.Add(await Wire.ConnectAsync(port, receiveBuffer: 4096));
            await crowd[^1].SendAsync(request);
        }
    }
}
