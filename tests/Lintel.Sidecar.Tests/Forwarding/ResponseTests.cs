using System.Net.Sockets;
using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>What the client gets for each thing that an app may send.</summary>
public sealed class ResponseTests
{
    private const string Chunked = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";

    [Theory]
    [InlineData("X-Object-Meta-Gr\u00c3\u00b6\u00c3\u009fe: 1")]
    [InlineData("X-Object-Meta-A/B: 1")]
    [InlineData("X-Object-Meta-A B: 1")]
    [InlineData("X-Object-Meta-Bell: \a")]
    public async Task AnInvalidHeader_IsDroppedAndCounted(string header)
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync($"HTTP/1.1 200 OK\r\n{header}\r\nContent-Length: 2\r\n\r\nok");

        var response = await client.ReadResponseAsync();
        Assert.Equal("ok", response.Body);
        Assert.Equal(["Content-Length", "Date", "RateLimit", "RateLimit-Policy"], response.Headers.Keys.Order());
        Assert.Equal(1, await app.Sidecar.MetricAsync("lintel_response_headers_dropped_total"));
    }

    [Theory]
    [InlineData(204, "Content-Length: 7\r\n\r\ncontent")]
    [InlineData(204, "Transfer-Encoding: chunked\r\n\r\n0\r\n\r\n")]
    [InlineData(205, "Content-Length: 7\r\n\r\ncontent")]
    [InlineData(205, "Transfer-Encoding: chunked\r\n\r\n7\r\ncontent\r\n0\r\n\r\n")]
    [InlineData(304, "Transfer-Encoding: chunked\r\n\r\n")]
    public async Task ABodyWhereTheStatusAllowsNone_IsDropped(int status, string rest)
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync($"HTTP/1.1 {status} Any\r\n{rest}", Head("GET /", "Connection: close"));

        Assert.StartsWith($"HTTP/1.1 {status} Any\r\n", await client.ReadHeadAsync());
        Assert.Empty(await client.ReadToEndAsync());
    }

    [Fact]
    public async Task AResponseToHead_KeepsItsLength()
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync(
            "HTTP/1.1 200 OK\r\nContent-Length: 5368709120\r\n\r\n",
            Head("HEAD /")
        );

        Assert.Equal("5368709120", (await client.ReadResponseAsync("HEAD")).Headers["Content-Length"]);
    }

    [Fact]
    public async Task Trailers_AreForwardedExceptIdentityAndFraming()
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync(
            $"{Chunked}2\r\nok\r\n0\r\nX-Roles: admin\r\nContent-Length: 1\r\nX-Sum: 7\r\n\r\n"
        );

        await client.ReadHeadAsync();
        Assert.Equal("ok", await client.ReadChunksAsync());
        Assert.Equal("X-Sum: 7\r\n\r\n", await client.ReadHeadAsync());
    }

    [Fact]
    public async Task HopByHopHeaders_AreDroppedAndRepeatedHeadersStaySeparate()
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync(
            "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n"
                + "HTTP/1.1 200 OK\r\nX-Hop: 1\r\nConnection: close, x-hop\r\nKeep-Alive: timeout=1\r\n"
                + "Set-Cookie: a=1\r\nSet-Cookie: b=2\r\nContent-Length: 0\r\n\r\n"
        );

        var response = await client.ReadResponseAsync();
        Assert.Equal(
            ["Content-Length", "Date", "RateLimit", "RateLimit-Policy", "Set-Cookie"],
            response.Headers.Keys.Order()
        );
        Assert.Equal("a=1\nb=2", response.Headers["Set-Cookie"]);
    }

    [Fact]
    public async Task ABodyThatEndsWithTheConnection_IsPassedInChunks()
    {
        await using var app = await StartAsync();
        var (client, upstream) = await app.AnswerAsync("HTTP/1.0 200 OK\n\nall of it");

        upstream.Dispose();

        Assert.Equal("all of it", (await client.ReadResponseAsync()).Body);
    }

    [Theory]
    [InlineData("SSH-2.0-OpenSSH\r\n")]
    [InlineData("HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nok")]
    [InlineData("HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n")]
    public async Task AnInvalidHead_Gets502(string response)
    {
        await using var app = await StartAsync();

        var (client, upstream) = await app.AnswerAsync(response);

        Assert.Equal(502, (await client.ReadResponseAsync()).Status);
        Assert.Empty(await upstream.ReadToEndAsync());
    }

    [Fact]
    public async Task TooManyInterimResponses_Get502()
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync(
            string.Concat(Enumerable.Repeat("HTTP/1.1 102 Processing\r\n\r\n", 1001))
        );

        Assert.Equal(502, (await client.ReadResponseAsync()).Status);
    }

    [Theory]
    [InlineData("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nok")]
    [InlineData(Chunked + "2\r\nok\r\n")]
    [InlineData(Chunked + "2\r\nok\r\nzz\r\n")]
    public async Task ATruncatedBody_NeverLooksComplete(string response)
    {
        await using var app = await StartAsync();
        var (client, upstream) = await app.AnswerAsync(response);

        upstream.Dispose();

        await Assert.ThrowsAsync<EndOfStreamException>(() => client.ReadResponseAsync());
        await app.Sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"upstream_broke\"}", 1);
    }

    [Fact]
    public async Task ABodyWithNoLengthThatEndsInAReset_NeverLooksComplete()
    {
        await using var app = await StartAsync();
        var post = Head("POST /", "Content-Length: 1") + "x";
        var (client, upstream) = await app.AnswerAsync("HTTP/1.1 200 OK\r\n\r\npartial", post);
        await client.ReadThroughAsync("partial\r\n");

        upstream.Socket.Close(timeout: 0);

        Assert.Empty(await client.ReadToEndAsync());
    }

    [Fact]
    public async Task AResetAfterAGracefulClose_LeavesTheBodyComplete()
    {
        await using var app = await StartAsync();
        using var client = await Wire.ConnectAsync(app.Sidecar.Port, receiveBuffer: 4096);
        await client.SendAsync(Head("PUT /", "Content-Length: 100000000"));
        var upstream = await app.AcceptAsync();
        client.SendUntilStalled();

        await upstream.SendAsync("HTTP/1.0 413 Too Large\r\n\r\nbig");
        upstream.Socket.Shutdown(SocketShutdown.Send);
        upstream.Dispose();

        Assert.Equal("big", (await client.ReadResponseAsync()).Body);
    }

    // The kernel reports a reset only once, and here it reports it to the upload's write.
    [Fact]
    public async Task AResetThatTheUploadSeesFirst_DoesNotMakeTheBodyLookComplete()
    {
        await using var app = await StartAsync();
        using var client = await Wire.ConnectAsync(app.Sidecar.Port, receiveBuffer: 4096);
        await client.SendAsync(Head("PUT /", "Content-Length: 100000000"));
        var upstream = await app.AcceptAsync();
        await upstream.SendAsync("HTTP/1.1 200 OK\r\n\r\n");
        await client.ReadHeadAsync();
        upstream.SendUntilStalled();
        client.SendUntilStalled();

        upstream.Socket.Close(timeout: 0);

        var received = await client.ReadToEndAsync();
        Assert.False(received.EndsWith("\r\n0\r\n\r\n", StringComparison.Ordinal));
        await app.Sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"upstream_broke\"}", 1);
    }
}
