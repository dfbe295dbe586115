using System.Net;
using System.Net.Sockets;
using Lintel.Keystone.Http;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests.Http;

/// <summary>A name with two addresses, the first of which is broken.</summary>
[Trait("Category", "Unit")]
public sealed class FailoverTests : IAsyncLifetime
{
    private static readonly IPAddress Broken = IPAddress.Parse("127.0.0.2");
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(5);

    private readonly FakeTimeProvider clock = new();
    private readonly Socket listener = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private WebServer healthy = null!;
    private KeystoneConnection connection = null!;

    public async ValueTask InitializeAsync()
    {
        healthy = await WebServer.StartAsync(http => http.Response.WriteAsync("{}"));
        listener.Bind(new IPEndPoint(Broken, healthy.Port));
        var dialer = new FailoverDialer(Timeout / 2, clock)
        {
            Resolve = (_, _) => Task.FromResult<IPAddress[]>([Broken, IPAddress.Loopback]),
        };
        var authUrl = new Uri($"http://keystone.invalid:{healthy.Port}/v3");
        connection = new KeystoneConnection(authUrl, Timeout, clock, tls: null, dialer) { Retries = 2 };
    }

    public async ValueTask DisposeAsync()
    {
        connection.Dispose();
        listener.Dispose();
        await healthy.DisposeAsync();
    }

    [Fact]
    public async Task TheFirstAddressRefusesConnections_TheNextAnswers() => Assert.True((await CallAsync()).IsSuccess);

    [Fact]
    public async Task TheFirstAddressDropsPackets_TheNextAnswersWithinTheSameCall()
    {
        // Linux drops a handshake when the listener's queue is full.
        listener.Listen(0);
        using var filler = new TcpClient();
        await filler.ConnectAsync(Broken, healthy.Port);

        var call = CallAsync();
        await AdvanceUntilEndedAsync(call, TimeSpan.FromSeconds(2));

        Assert.True((await call).IsSuccess);
    }

    [Fact]
    public async Task TheFirstAddressAcceptsAndNeverAnswers_OneCallTimesOut_AndTheOthersMoveToTheNext()
    {
        listener.Listen(10);
        var first = CallAsync();
        using var firstPeer = await AcceptRequestAsync();
        clock.Advance(Timeout - TimeSpan.FromSeconds(1));
        var second = CallAsync();
        using var secondPeer = await AcceptRequestAsync();

        clock.Advance(TimeSpan.FromSeconds(1));

        await Assert.ThrowsAsync<KeystoneException>(() => first);
        await AdvanceUntilEndedAsync(second, TimeSpan.FromSeconds(2));
        Assert.True((await second).IsSuccess);
        Assert.True((await CallAsync()).IsSuccess);
    }

    private Task<KeystoneReply> CallAsync() =>
        connection.GetAsync(connection.V3, [], default).WaitAsync(TimeSpan.FromMinutes(1));

    private async Task<Socket> AcceptRequestAsync()
    {
        var peer = await listener.AcceptAsync();
        await peer.ReceiveAsync(new byte[1000]);
        return peer;
    }

    private Task AdvanceUntilEndedAsync(Task call, TimeSpan atMost)
    {
        var end = clock.GetUtcNow() + atMost;
        return Eventually.TrueAsync("the call to end", () =>
        {
            var step = clock.GetUtcNow() < end ? TimeSpan.FromMilliseconds(50) : TimeSpan.Zero;
            clock.Advance(step);
            return call.IsCompleted;
        });
    }
}
