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
        var bytes = Encoding.ASCII.GetBytes(
            behaviour switch
            {
                "idle" => Request,
                "idle after large headers" =>
                    $"GET / HTTP/1.1\r\nHost: a\r\nCookie: {new string('x', 100_000)}\r\n\r\n",
                "idle after a refused upload" =>
                    $"PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 200000\r\n\r\n{new string('x', 200_000)}",
                "never ending its headers" => $"GET / HTTP/1.1\r\nX-Long: {new string('x', 100_000)}",
                "never ending its body" =>
                    $"PUT / HTTP/1.1\r\nHost: a\r\nX-Auth-Token: {await keystone.TokenAsync("amy")}\r\nContent-Length: 9\r\n\r\nx",
                _ => string.Concat(Enumerable.Repeat(Request, 2000)),
            }
        );

        var sockets = new List<Socket>();
        try
        {
            while (sockets.Count < count)
            {
                sockets.Add(
                    new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
                    {
                        ReceiveBufferSize = 4096,
                    }
                );
                await sockets[^1].ConnectAsync(IPAddress.Loopback, sidecar.Port);
                await sockets[^1].SendAsync(bytes);
                if (behaviour.StartsWith("idle", StringComparison.Ordinal))
                {
                    Assert.NotEqual(0, await sockets[^1].ReceiveAsync(new byte[1024]));
                }
            }

            await traffic.GetsAsync(200);
            Assert.Equal([200], traffic.Statuses);
            Assert.Equal(401, (await sidecar.SendAsync("/", $"Cookie: {new string('x', 100_000)}")).Status);
            // Only those that hold header bytes are let go, the oldest first.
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
    public async Task AFloodOfBadTokens_ReachesKeystoneSixteenAtATimeAndKeepsNoCachedOneWaiting()
    {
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

        var flood = Enumerable.Range(0, 1000).Select(n => sidecar.AsAsync($"bad-{n}")).ToList();
        await sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"keystone_unavailable\"}", 1000 - 16 - 500);
        await Eventually.TrueAsync("the calls to arrive", () => relay.Validations >= before + 16);
        // Not one call has been answered, so these cannot have waited behind any.
        await traffic.GetsAsync(200);
        Assert.Equal(before + 16, relay.Validations);
        release.SetResult();

        Assert.Equal(16 + 500, (await Task.WhenAll(flood)).Count(response => response.Status == 401));
        Assert.Equal([200], traffic.Statuses);
    }

    private static bool IsClosed(Socket socket) => socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0;
}
