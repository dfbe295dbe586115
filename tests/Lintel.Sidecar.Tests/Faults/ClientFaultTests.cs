using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.Faults;

/// <summary>Some clients misbehave while others work. They run alone, since they take thousands of ports.</summary>
[CollectionDefinition(nameof(ClientFaultTests), DisableParallelization = true)]
[Collection(nameof(ClientFaultTests))]
public sealed class ClientFaultTests(LabKeystone keystone)
{
    private const string Request = "GET / HTTP/1.1\r\nHost: a\r\n\r\n";

    [Theory]
    [InlineData("idle", 10_000)]
    [InlineData("idle after large headers", 3000)]
    [InlineData("idle after a refused upload", 200)]
    [InlineData("never ending its headers", 3000)]
    [InlineData("never ending its body", 200)]
    [InlineData("never reading", 100)]
    public async Task ManyBadConnections_LeaveOthersServed(string behaviour, int count)
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, ServerFaultTests.Enforced)
        );
        await using var traffic = await Traffic.StartAsync(sidecar, keystone);
        var bytes = Encoding.ASCII.GetBytes(await RequestForAsync(behaviour));

        var sockets = new List<Socket>();
        try
        {
            while (sockets.Count < count)
            {
                var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
                sockets.Add(socket);
                socket.ReceiveBufferSize = 4096;
                await socket.ConnectAsync(IPAddress.Loopback, sidecar.Port);
                await socket.SendAsync(bytes);
                if (behaviour.StartsWith("idle", StringComparison.Ordinal))
                {
                    Assert.NotEqual(0, await socket.ReceiveAsync(new byte[1024]));
                }
            }

            await traffic.WaitForStatusAsync(200);
            Assert.Equal([200], traffic.Statuses);
            Assert.Equal(401, (await sidecar.SendAsync("/", $"Cookie: {new string('x', 100_000)}")).Status);
            // Only connections that hold header bytes are closed, the oldest first.
            if (behaviour is "idle" or "idle after a refused upload" or "never ending its body")
            {
                Assert.DoesNotContain(sockets, IsClosed);
            }

            if (behaviour.EndsWith("headers", StringComparison.Ordinal))
            {
                Assert.True(IsClosed(sockets[0]));
                Assert.False(IsClosed(sockets[^1]));
            }
        }
        finally
        {
            sockets.ForEach(socket => socket.Dispose());
        }
    }

    [Fact]
    public async Task AFloodOfBadTokens_ReachesKeystoneSixteenAtATimeAndDelaysNoCachedToken()
    {
        const int FloodSize = 1000;
        const int MaxConcurrent = 16;
        const int MaxQueued = 500;
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl, $"{ServerFaultTests.Enforced}, cache: {{negativeTtl: 5m}}")
        );
        await using var traffic = await Traffic.StartAsync(sidecar, keystone);
        await sidecar.MetricReachesAsync("lintel_keystone_validations_total", 6);
        var before = relay.Validations;
        var release = new TaskCompletionSource();
        relay.Fault = async http =>
        {
            if (http.Request.Path != "/v3/auth/tokens")
            {
                return false;
            }

            await release.Task;
            http.Response.StatusCode = 404;
            await http.Response.WriteAsync(KeystoneRelay.Error(404, "Failed to validate token"));
            return true;
        };

        var flood = Enumerable.Range(0, FloodSize).Select(n => sidecar.AsAsync($"bad-{n}")).ToList();
        var refusedAtOnce = FloodSize - MaxConcurrent - MaxQueued;
        await sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"keystone_unavailable\"}", refusedAtOnce);
        await Eventually.TrueAsync("the calls to arrive", () => relay.Validations >= before + MaxConcurrent);
        // Not one call has been answered, so these cannot have waited behind any.
        await traffic.WaitForStatusAsync(200);
        Assert.Equal(before + MaxConcurrent, relay.Validations);
        release.SetResult();

        var responses = await Task.WhenAll(flood);
        Assert.Equal(MaxConcurrent + MaxQueued, responses.Count(response => response.Status == 401));
        Assert.Equal([200], traffic.Statuses);
    }

    private static bool IsClosed(Socket socket) => socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0;

    private async Task<string> RequestForAsync(string behaviour)
    {
        switch (behaviour)
        {
            case "idle":
                return Request;
            case "idle after large headers":
                return $"GET / HTTP/1.1\r\nHost: a\r\nCookie: {new string('x', 100_000)}\r\n\r\n";
            case "idle after a refused upload":
                return $"PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 200000\r\n\r\n{new string('x', 200_000)}";
            case "never ending its headers":
                return $"GET / HTTP/1.1\r\nX-Long: {new string('x', 100_000)}";
            case "never ending its body":
                var token = await keystone.TokenAsync("amy");
                return $"PUT / HTTP/1.1\r\nHost: a\r\nX-Auth-Token: {token}\r\nContent-Length: 9\r\n\r\nx";
            default:
                return string.Concat(Enumerable.Repeat(Request, 2000));
        }
    }
}
