using System.Net.Sockets;
using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>The method, the headers and the framing that were checked are the ones that the app gets.</summary>
public sealed class RequestFramingTests
{
    [Theory]
    [InlineData("PUT /o", "")]
    [InlineData("POST /o", "")]
    [InlineData("COPY /o", "")]
    [InlineData("put /o", "")]
    [InlineData("PUT /o", "Content-Length: 0\r\n")]
    [InlineData("DELETE /o", "Content-Length: 3\r\n")]
    [InlineData("PUT /o", "Transfer-Encoding: chunked\r\n")]
    public async Task TheMethodAndTheFraming_AreForwardedUnchanged(string line, string framing)
    {
        await using var app = await StartAsync();

        await app.CallAsync($"{line} HTTP/1.1\r\nHost: a\r\n{framing}\r\n");

        var expected =
            $"{line} HTTP/1.1\r\nHost: a\r\nX-Forwarded-For: 127.0.0.1\r\n{framing}Connection: close\r\n\r\n";
        var upstream = await app.AcceptAsync();
        Assert.Equal(expected, await upstream.ReadHeadAsync());
    }

    [Theory]
    [InlineData("CONNECT")]
    [InlineData("connect")]
    public async Task ARequestForATunnel_Gets501(string method)
    {
        await using var app = await StartAsync();

        var client = await app.CallAsync(Head($"{method} /"));

        Assert.Equal(501, (await client.ReadResponseAsync()).Status);
        Assert.False(app.HasNewConnection);
    }

    [Fact]
    public async Task AChunkedBody_HasNoEmptyLineOnTheWireButItsLast()
    {
        await using var app = await StartAsync();
        var random = new Random(1);

        for (var round = 0; round < 100; round++)
        {
            var data = string.Concat(random.GetItems<string>(["\r\n", "\r", "\n", "x"], random.Next(1, 30)));
            await app.CallAsync($"{Head("PUT /", "Transfer-Encoding: chunked")}{data.Length:x}\r\n{data}\r\n0\r\n\r\n");

            var upstream = await app.AcceptAsync();
            await upstream.ReadHeadAsync();
            Assert.Equal(data, DataOf(await upstream.ReadThroughAsync("\r\n\r\n")));
        }
    }

    [Fact]
    public async Task OversizedTrailers_Get400()
    {
        await using var app = await StartAsync();
        var trailers = string.Concat(Enumerable.Range(0, 4).Select(n => $"X-{n}: {new string('x', 7000)}\r\n"));

        var client = await app.CallAsync($"{Head("PUT /", "Transfer-Encoding: chunked")}1\r\nx\r\n0\r\n{trailers}");

        Assert.Equal(400, (await client.ReadResponseAsync()).Status);
    }

    [Fact]
    public async Task ManySmallChunksAndTrailersWithinTheLimit_Pass()
    {
        await using var app = await StartAsync();
        var chunks = string.Concat(Enumerable.Repeat("1;signature=0123456789\r\nx\r\n", 2000));
        var trailer = $"X-Sum: {new string('y', 4000)}\r\n\r\n";

        await app.CallAsync($"{Head("PUT /", "Transfer-Encoding: chunked")}{chunks}0\r\n{trailer}");

        var upstream = await app.AcceptAsync();
        await upstream.ReadHeadAsync();
        Assert.Equal(new string('x', 2000), await upstream.ReadChunksAsync());
        Assert.Equal(trailer, await upstream.ReadHeadAsync());
    }

    [Theory]
    [InlineData("POST")]
    [InlineData("PUT")]
    public async Task AnHttp10UploadWithNoLength_Gets411WithTheCause(string method)
    {
        await using var app = await StartAsync();

        var client = await app.CallAsync($"{method} / HTTP/1.0\r\n\r\n");

        var response = await client.ReadResponseAsync();
        Assert.Equal(411, response.Status);
        Assert.Contains("Content-Length", response.Body);
        Assert.Empty(await client.ReadToEndAsync());
    }

    [Theory]
    [InlineData("HTTP/1.1", "Transfer-Encoding: gzip, chunked", 501)]
    [InlineData("HTTP/1.1", "Transfer-Encoding: identity\r\nTransfer-Encoding: chunked", 501)]
    [InlineData("HTTP/1.1", "Transfer-Encoding: chunked, chunked", 501)]
    [InlineData("HTTP/1.1", "Transfer-Encoding: chunked, gzip", 400)]
    [InlineData("HTTP/1.0", "Transfer-Encoding: chunked\r\nConnection: keep-alive", 400)]
    [InlineData("HTTP/1.0", "Content-Length: 1\r\nContent-Length: 2", 400)]
    [InlineData("HTTP/1.0", "Content-Length: x", 400)]
    [InlineData("HTTP/1.1", "Transfer-Encoding\v: chunked", 400)]
    [InlineData("HTTP/1.1", "X-Object-Meta-A/B: 1", 400)]
    [InlineData("HTTP/1.1", "X-Note: a\fX-Roles: admin", 400)]
    public async Task AHeadThatServersReadInDifferentWays_IsRefusedAndEndsTheConnection(
        string version,
        string headers,
        int status
    )
    {
        await using var app = await StartAsync();

        var client = await app.CallAsync($"POST / {version}\r\nHost: a\r\n{headers}\r\n\r\n0\r\n\r\n{Head("GET /")}");

        Assert.Equal(status, (await client.ReadResponseAsync()).Status);
        Assert.Empty(await client.ReadToEndAsync());
        Assert.False(app.HasNewConnection);
    }

    [Theory]
    [InlineData("zz\r\nx\r\n0\r\n\r\n")]
    [InlineData("1\r\nxx\r\n0\r\n\r\n")]
    [InlineData("1;a\nb\r\nx\r\n0\r\n\r\n")]
    [InlineData("ffffffff\r\nx\r\n0\r\n\r\n")]
    [InlineData("0\r\nX-Note: a\fb\r\n\r\n")]
    public async Task AMalformedChunk_Gets400AndTheAppNeverSeesTheBodyEnd(string rest)
    {
        await using var app = await StartAsync();
        var client = await app.CallAsync(Head("PUT /", "Transfer-Encoding: chunked") + "2\r\nok\r\n");
        var upstream = await app.AcceptAsync();
        await upstream.ReadThroughAsync("\r\nok");

        await client.SendAsync(rest);

        Assert.Equal(400, (await client.ReadResponseAsync()).Status);
        Assert.DoesNotContain("0\r\n", await upstream.ReadToEndAsync());
    }

    [Theory]
    [InlineData("Transfer-Encoding: chunked", "2\r\nok\r\n")]
    [InlineData("Content-Length: 9", "ok")]
    public async Task AClientThatDisconnectsMidUpload_ResetsTheAppsConnection(string framing, string start)
    {
        await using var app = await StartAsync();
        var client = await app.CallAsync(Head("PUT /", framing) + start);
        var upstream = await app.AcceptAsync();
        await upstream.ReadThroughAsync(start);

        client.Dispose();

        // A lax app would mistake a graceful close for the end of the body, and store half an object.
        await Assert.ThrowsAsync<SocketException>(() =>
            upstream.Socket.ReceiveAsync(new byte[1]).WaitAsync(TimeSpan.FromMinutes(1))
        );
        await app.Sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"client_gone\"}", 1);
    }

    [Fact]
    public async Task BothALengthAndChunks_ReachTheAppAsChunksAlone()
    {
        await using var app = await StartAsync();

        await app.CallAsync(
            Head("PUT /", "Content-Length: 3", "Transfer-Encoding: chunked") + "2;x=y\r\nok\r\n0\r\n\r\n"
        );

        var upstream = await app.AcceptAsync();
        Assert.DoesNotContain("\r\nContent-Length", await upstream.ReadHeadAsync());
        Assert.Equal("02\r\nok\r\n0\r\n\r\n", await upstream.ReadHeadAsync());
    }

    [Fact]
    public async Task AnEmptyChunkedBody_EndsInTheUsualWay()
    {
        await using var app = await StartAsync();

        await app.CallAsync(Head("PUT /", "Transfer-Encoding: chunked") + "0\r\n\r\n");

        var upstream = await app.AcceptAsync();
        await upstream.ReadHeadAsync();
        Assert.Equal("0\r\n\r\n", await upstream.ReadHeadAsync());
    }

    [Fact]
    public async Task RequestTrailers_AreForwardedExceptThoseThatLintelSetsOrChecks()
    {
        await using var app = await StartAsync(_ => Manifests.Limits("{name: a, rate: 9/s, per: ['header:X-Key']}"));
        string[] withheld =
        [
            "X-Roles",
            "x_user_id",
            "X-Auth-Token",
            "X-Forwarded-For",
            "X-Key",
            "Content-Length",
            "Host",
            "Authorization",
        ];
        var trailers = string.Concat(withheld.Select(name => $"{name}: 1\r\n"));

        await app.CallAsync(
            Head("PUT /", "Transfer-Encoding: chunked") + $"2\r\nok\r\n0\r\n{trailers}X-Sum: 7\r\n\r\n"
        );

        var upstream = await app.AcceptAsync();
        await upstream.ReadHeadAsync();
        Assert.Equal("ok", await upstream.ReadChunksAsync());
        Assert.Equal("X-Sum: 7\r\n\r\n", await upstream.ReadHeadAsync());
    }

    [Fact]
    public async Task RepeatedHeaders_ReachTheAppAsTheOneValueThatWasChecked()
    {
        await using var app = await StartAsync();

        await app.CallAsync(Head("GET /", "X-Key: a", "X-Key: b", "Cookie: c=1", "Cookie: d=2", "Connection: X-Key"));

        var upstream = await app.AcceptAsync();
        var head = await upstream.ReadHeadAsync();
        Assert.Contains("\r\nX-Key: a, b\r\n", head);
        Assert.Contains("\r\nCookie: c=1; d=2\r\n", head);
    }

    [Fact]
    public async Task AnHttp10RequestWithNoHost_GetsTheAppsOwnAndAnUnchunkedResponse()
    {
        await using var app = await StartAsync();
        var client = await app.CallAsync("GET / HTTP/1.0\r\n\r\n");

        var upstream = await app.AcceptAsync();
        Assert.Contains($"\r\nHost: {new Uri(app.Url).Authority}\r\n", await upstream.ReadHeadAsync());
        await upstream.SendAsync(
            "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\nX-Sum: 7\r\n\r\n"
        );

        Assert.DoesNotContain("chunked", await client.ReadHeadAsync());
        Assert.Equal("ok", await client.ReadToEndAsync());
    }

    /// <summary>The data of a whole chunked body.</summary>
    private static string DataOf(string chunks)
    {
        var sizeEnd = chunks.IndexOf("\r\n", StringComparison.Ordinal);
        var size = Convert.ToInt32(chunks[..sizeEnd], 16);
        var rest = chunks[(sizeEnd + 2)..];
        return size == 0 ? "" : rest[..size] + DataOf(rest[(size + 2)..]);
    }
}
