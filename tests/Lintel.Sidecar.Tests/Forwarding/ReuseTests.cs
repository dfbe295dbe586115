using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>Which requests share a connection to the app, and which are sent again.</summary>
public sealed class ReuseTests
{
    [Theory]
    [InlineData("safe", "GET")]
    [InlineData("safe", "HEAD")]
    [InlineData("safe", "OPTIONS")]
    [InlineData("always", "POST")]
    public async Task ARequestThatTheModeAllows_UsesThePooledConnection(string reuse, string method)
    {
        await using var app = await StartAsync("--upstream-reuse", reuse);
        var pooled = await app.PoolOneAsync();

        await app.CallAsync(Head($"{method} /second", "Content-Length: 0"));

        Assert.StartsWith($"{method} /second ", await pooled.ReadHeadAsync());
    }

    [Theory]
    [InlineData("safe", "DELETE /", "")]
    [InlineData("safe", "get /", "")]
    [InlineData("safe", "OPTIONS /", "x")]
    [InlineData("always", "GET /", "x")]
    [InlineData("never", "GET /", "")]
    public async Task AnyOtherRequest_GetsANewConnectionThatIsClosedAfterIt(string reuse, string line, string body)
    {
        await using var app = await StartAsync("--upstream-reuse", reuse);
        await app.PoolOneAsync();

        await app.CallAsync(Head(line, $"Content-Length: {body.Length}") + body);

        var upstream = await app.AcceptAsync();
        Assert.Contains("\r\nConnection: close\r\n", await upstream.ReadHeadAsync());
        await upstream.SendAsync(Ok);
        Assert.Equal(body, await upstream.ReadToEndAsync());
    }

    [Fact]
    public async Task UnderAlways_UploadsShareAConnection()
    {
        await using var app = await StartAsync("--upstream-reuse", "always");
        var pooled = await app.PoolOneAsync();
        var client = await app.CallAsync("");

        foreach (var body in (string[])["one", "two", "six"])
        {
            await client.SendAsync(Head("POST /", "Content-Length: 3") + body);
            await pooled.ReadThroughAsync(body);
            await pooled.SendAsync(Ok);
            Assert.Equal(200, (await client.ReadResponseAsync()).Status);
        }
    }

    [Theory]
    [InlineData("GET", "HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nok")]
    [InlineData("GET", "HTTP/1.0 200 OK\r\nConnection: keep-alive\r\nContent-Length: 2\r\n\r\nok")]
    [InlineData("GET", "HTTP/1.1 200 OK\r\nConnection: x, Close\r\nContent-Length: 2\r\n\r\nok")]
    [InlineData("GET", "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok and more")]
    [InlineData("GET", "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\nmore")]
    [InlineData("GET", "HTTP/1.1 205 Reset Content\r\nContent-Length: 0\r\n\r\n")]
    [InlineData("OPTIONS", Ok)]
    public async Task AfterAResponseThatMakesReuseUnsafe_TheConnectionIsClosed(string method, string response)
    {
        await using var app = await StartAsync();

        var (client, upstream) = await app.AnswerAsync(response, Head($"{method} /"));

        Assert.InRange((await client.ReadResponseAsync()).Status, 200, 205);
        await app.PoolOneAsync();
        Assert.Empty(await upstream.ReadToEndAsync());
    }

    [Fact]
    public async Task AByteOnAnIdleConnection_ClosesIt()
    {
        await using var app = await StartAsync();
        var pooled = await app.PoolOneAsync();

        await pooled.SendAsync("x");

        Assert.Empty(await pooled.ReadToEndAsync());
    }

    [Theory]
    [InlineData("POST")]
    [InlineData("DELETE")]
    [InlineData("GET")]
    public async Task TheAppClosesANewConnectionWithNoResponse_TheRequestIsSentOnceAndGets502(string method)
    {
        await using var app = await StartAsync();
        var (client, upstream) = await app.AnswerAsync("", Head($"{method} /"));

        upstream.Dispose();

        Assert.Equal(502, (await client.ReadResponseAsync()).Status);
        Assert.False(app.HasNewConnection);
    }

    [Theory]
    [InlineData(Ok, 200)]
    [InlineData("", 502)]
    public async Task APooledConnectionClosesDuringAGet_TheRequestIsRetriedOnce(string secondResponse, int status)
    {
        await using var app = await StartAsync();
        var pooled = await app.PoolOneAsync();
        var client = await app.CallAsync(Head("GET /again"));
        var head = await pooled.ReadHeadAsync();

        pooled.Dispose();

        using (var fresh = await app.AcceptAsync())
        {
            Assert.Equal(head, await fresh.ReadHeadAsync());
            await fresh.SendAsync(secondResponse);
        }

        Assert.Equal(status, (await client.ReadResponseAsync()).Status);
        Assert.False(app.HasNewConnection);
    }

    [Theory]
    [InlineData("GET", "H")]
    [InlineData("GET", "HTTP/1.1 103 Early Hints\r\n\r\n")]
    [InlineData("POST", "")]
    public async Task APooledConnectionClosesMidResponseOrDuringAPost_NothingIsRetried(string method, string start)
    {
        await using var app = await StartAsync("--upstream-reuse", "always");
        var pooled = await app.PoolOneAsync();
        var client = await app.CallAsync(Head($"{method} /"));
        await pooled.ReadHeadAsync();

        await pooled.SendAsync(start);
        pooled.Dispose();

        Assert.Equal(502, (await client.ReadResponseAsync()).Status);
        Assert.False(app.HasNewConnection);
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task AnUnknownMode_IsRefusedWithTheChoices()
    {
        var result = await new Command(RunningSidecar.Program, "--upstream-reuse", "often").RunAsync();

        Assert.Equal(2, result.ExitCode);
        Assert.Contains("use safe, always or never", result.Error);
    }
}
