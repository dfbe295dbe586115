using System.Buffers;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Lintel.Crds.Values;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.Tests.Memcached;

public sealed class MemcachedClientTests
{
    private static readonly TimeSpan Ttl = TimeSpan.FromMinutes(5);

    [Fact]
    public async Task ACallThatTimedOut_NeverGivesItsResponseToAnother()
    {
        var clock = Make.Clock();
        using var memcached = await LabMemcached.StartAsync();
        await using var client = Make.Memcached(clock, memcached.Address);
        foreach (var user in (int[])[1, 2])
        {
            await client.SendAsync(MemcachedCommand.Set(Key(user), [(byte)user], Ttl));
        }

        await memcached.FreezeAsync();
        var abandoned = client.SendAsync(MemcachedCommand.Get(Key(1)));
        clock.Advance(Make.MemcachedTimeout);
        Assert.Null(await abandoned);
        await memcached.ThawAsync();

        MemcachedResponse? next = null;
        await Eventually.TrueAsync("a response", async () =>
        {
            next = await client.SendAsync(MemcachedCommand.Get(Key(2)));
            return next is not null;
        });
        Assert.Equal([2], next!.Value.Data!);
    }

    [Fact]
    public async Task ThousandsOfCallsAtOnce_ShareOneConnectionAndEachGetTheirOwnResponse()
    {
        using var memcached = await LabMemcached.StartAsync();
        await using var client = Make.Memcached(TimeProvider.System, memcached.Address);
        // Each value contains what ends a response, so a parser that ignored lengths would lose its place.
        var values = Enumerable
            .Range(0, 2000)
            .Select(i => Encoding.ASCII.GetBytes($"{i}\r\nEND\r\n{new string('x', i)}"))
            .ToArray();
        await Task.WhenAll(values.Select((value, i) => client.SendAsync(MemcachedCommand.Set(Key(i), value, Ttl))));

        var responses = await Task.WhenAll(values.Select((_, i) => client.SendAsync(MemcachedCommand.Get(Key(i)))));

        Assert.Equal(values, responses.Select(response => response?.Data));
        // The second connection is the one that asks for the statistics.
        Assert.Contains("STAT curr_connections 2", await memcached.AskAsync("stats"));
    }

    [Fact]
    public async Task OneServerOfThreeIsLost_OnlyItsKeysMoveAndTheyComeBack()
    {
        using LabMemcached first = await LabMemcached.StartAsync();
        using LabMemcached second = await LabMemcached.StartAsync();
        using LabMemcached lost = await LabMemcached.StartAsync();
        string[] servers = [first.Address, second.Address, lost.Address];
        await using var client = Make.Memcached(TimeProvider.System, servers);
        var keys = Enumerable.Range(0, 200).Select(Key).ToList();
        var ring = new HashRing(servers);
        var lostKeys = keys.Where(key => ring.ServersFor(key).First() == Array.IndexOf(servers, lost.Address)).ToList();
        await Task.WhenAll(keys.Select(key => client.SendAsync(MemcachedCommand.Set(key, [1], Ttl))));

        lost.Kill();
        await Eventually.TrueAsync("another server to step in", async () =>
            await client.SendAsync(MemcachedCommand.Get(lostKeys[0])) is not null
        );
        var responses = await Task.WhenAll(keys.Select(key => client.SendAsync(MemcachedCommand.Get(key))));
        var expected = keys.Select(key => lostKeys.Contains(key) ? ResponseKind.Missing : ResponseKind.Value);
        Assert.Equal(expected, responses.Select(response => response!.Value.Kind));

        await lost.RestartAsync();
        await Eventually.TrueAsync("the server to be found again", async () =>
            await client.SendAsync(MemcachedCommand.Set(lostKeys[0], [1], Ttl)) is not null
            && (await lost.AskAsync($"get {lostKeys[0]}")).Count > 0
        );
    }

    [Fact]
    public async Task TheNameMovesToAnotherAddress_TheClientFollows()
    {
        var clock = Make.Clock();
        var address = IPAddress.Loopback;
        using var old = await LabMemcached.StartAsync();
        using var moved = new ServerProcess(
            new Command("memcached", "-l", "127.0.0.2", "-p", $"{old.Port}", "-U", "0", "-u", Environment.UserName)
        );
        await using var client = Make.Memcached(clock, _ => address, $"cache.example:{old.Port}");
        await client.SendAsync(MemcachedCommand.Set(Key(1), [1], Ttl));
        Assert.NotEmpty(await old.AskAsync($"get {Key(1)}"));

        address = IPAddress.Parse("127.0.0.2");

        await Eventually.TrueAsync("the new, empty server to answer", async () =>
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            return (await client.SendAsync(MemcachedCommand.Get(Key(1))))?.Kind == ResponseKind.Missing;
        });
    }

    [Fact]
    public async Task AServerThatClosesAndThenIsSilent_IsMarkedDownWithinTenTimeouts()
    {
        var clock = Make.Clock();
        var timeout = TimeSpan.FromMilliseconds(40);
        using var memcached = await LabMemcached.StartAsync();
        var address = HostPort.Parse(memcached.Address);
        var dialer = new MemcachedDialer(new() { Servers = [address] }, _ => null, clock);
        await using var server = new MemcachedServer(address, dialer, timeout, Make.SidecarContext(clock));
        Assert.NotNull(await server.SendAsync(MemcachedCommand.Get(Key(1))));
        clock.Advance(TimeSpan.FromSeconds(1));
        Assert.NotNull(await server.SendAsync(MemcachedCommand.Get(Key(1))));

        memcached.Kill();
        using var silent = new TcpListener(IPAddress.Loopback, memcached.Port);
        silent.Start();
        await Eventually.TrueAsync("the next attempt to connect", () =>
        {
            _ = server.SendAsync(MemcachedCommand.Get(Key(1)));
            return silent.Pending() || server.IsMarkedDown;
        });
        clock.Advance(10 * timeout);

        await Eventually.TrueAsync("the server to be marked down", () => server.IsMarkedDown);
    }

    [Theory]
    [InlineData("HTTP/1.1 400 Bad Request\r\n")]
    [InlineData("VALUE k 0 99999999 1\r\n")]
    [InlineData("VALUE k 0 -1 1\r\n")]
    [InlineData("VALUE k 0 1 1\r\ntoo long\r\nEND\r\n")]
    [Trait("Category", "Unit")]
    public void AMalformedResponse_Throws(string text) =>
        Assert.Throws<MemcachedException>(() =>
        {
            var buffer = new ReadOnlySequence<byte>(Encoding.ASCII.GetBytes(text));
            MemcachedResponse.TryRead(ref buffer, out _);
        });

    private static string Key(int number) => $"{Digest.Of($"{number}")}";
}
