using System.Net.Sockets;
using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>Neither direction waits for the other.</summary>
public sealed class StreamingTests
{
    [Fact]
    public async Task AnUploadThatTheAppEchoes_ComesBackWhileItIsSent()
    {
        var upload = new byte[64 << 20];
        new Random(1).NextBytes(upload);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, http =>
        {
            http.Response.ContentLength = upload.Length;
            return http.Request.Body.CopyToAsync(http.Response.Body);
        });
        using var client = await Wire.ConnectAsync(sidecar.Port);
        await client.SendAsync(Head("PUT /", $"Content-Length: {upload.Length}", "Connection: close"));

        var sending = client.Socket.SendAsync(upload);
        using var received = new MemoryStream();
        await new NetworkStream(client.Socket).CopyToAsync(received).WaitAsync(TimeSpan.FromMinutes(1));

        await sending;
        Assert.True(received.ToArray().AsSpan().EndsWith(upload));
    }

    [Theory]
    [InlineData("Content-Length: 1000000", "x")]
    [InlineData("Transfer-Encoding: chunked", "1\r\nx\r\n")]
    public async Task TheAppRefusesASlowUpload_TheClientGetsTheResponseMidUpload(string framing, string start)
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync(
            "HTTP/1.1 413 Too Large\r\nContent-Length: 3\r\n\r\nbig",
            Head("PUT /", framing) + start
        );

        Assert.Equal("big", (await client.ReadResponseAsync()).Body);
    }

    [Theory]
    [InlineData("HTTP/1.1 202 Accepted\r\nContent-Length: 0\r\n\r\n")]
    [InlineData("HTTP/1.1 204 No Content\r\n\r\n")]
    [InlineData("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n")]
    public async Task TheAppAcceptsAnUploadEarly_ItStillGetsAllOfIt(string response)
    {
        await using var app = await StartAsync();
        var (client, upstream) = await app.AnswerAsync(response, Head("PUT /", "Content-Length: 10") + "early");
        await client.ReadResponseAsync();

        await client.SendAsync(" late");

        Assert.Equal("early late", await upstream.ReadToEndAsync());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task TheAppAcceptsAnUploadEarly_ItGetsAllOfItThoughTheClientThenCloses(bool isChunked)
    {
        await using var app = await StartAsync();
        var data = new string('x', 6_000_000);
        var framing = isChunked ? "Transfer-Encoding: chunked" : $"Content-Length: {data.Length}";
        var (client, upstream) = await app.AnswerAsync(Ok, Head("PUT /", framing));
        await client.ReadResponseAsync();

        var reading = upstream.ReadToEndAsync();
        await client.SendAsync(isChunked ? $"{data.Length:x}\r\n{data}\r\n0\r\n\r\n" : data);
        client.Dispose();

        Assert.Equal(data.Length, (await reading).AsSpan().Count('x'));
    }

    [Fact]
    public async Task TheAppAcceptsAnUploadEarlyAndCloses_TheRequestEnds()
    {
        await using var app = await StartAsync();
        var (_, upstream) = await app.AnswerAsync(Ok, Head("PUT /", "Content-Length: 10"));

        upstream.Dispose();

        await app.Sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"forwarded\"}", 1);
    }

    [Fact]
    public async Task AfterAnEarlyResponse_TheRestOfTheBodyIsNotParsedAsARequest()
    {
        await using var app = await StartAsync();
        var body = Head("GET /smuggled");
        var (client, _) = await app.AnswerAsync(Ok, Head("PUT /", $"Content-Length: {body.Length}"));
        await client.ReadResponseAsync();

        await client.SendAsync(body + Head("GET /next"));

        var upstream = await app.AcceptAsync();
        Assert.StartsWith("GET /next ", await upstream.ReadHeadAsync());
    }

    [Fact]
    public async Task AnEventStream_GetsItsHeadBeforeItsFirstEvent()
    {
        await using var app = await StartAsync();

        var (client, _) = await app.AnswerAsync(
            "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nTransfer-Encoding: chunked\r\n\r\n"
        );

        Assert.Contains("text/event-stream", await client.ReadHeadAsync());
    }

    [Theory]
    [InlineData("HTTP/1.1 100 Continue\r\n\r\n")]
    [InlineData("")]
    public async Task AClientThatExpectsContinue_GetsItWhenTheAppAgreesOrStaysSilent(string interim)
    {
        await using var app = await StartAsync();
        var client = await app.CallAsync(Head("PUT /", "Content-Length: 4", "Expect: 100-continue"));
        var upstream = await app.AcceptAsync();
        Assert.Contains("\r\nExpect: 100-continue\r\n", await upstream.ReadHeadAsync());

        await upstream.SendAsync(interim);

        Assert.Equal("HTTP/1.1 100 Continue\r\n\r\n", await client.ReadHeadAsync());
        await client.SendAsync("body");
        Assert.Equal("body", await upstream.ReadAsync(4));
        await upstream.SendAsync(Ok);
        Assert.StartsWith("HTTP/1.1 200", await client.ReadHeadAsync());
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task TheAppRefusesInPlaceOfContinue_TheClientIsNotAskedForItsBody()
    {
        // The clock stands still, so the sidecar's wait for 100 Continue cannot time out.
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, Make.Clock(), http =>
        {
            http.Response.StatusCode = 403;
            return Task.CompletedTask;
        });
        using var client = await Wire.ConnectAsync(sidecar.Port);

        await client.SendAsync(Head("PUT /", "Content-Length: 4", "Expect: 100-continue"));

        var head = await client.ReadHeadAsync();
        Assert.StartsWith("HTTP/1.1 403", head);
        Assert.Contains("\r\nConnection: close\r\n", head);
    }

    [Fact]
    public async Task LintelRefusesInPlaceOfContinue_TheConnectionIsNotUsedAgain()
    {
        await using var app = await StartAsync(_ => Manifests.Auth("http://127.0.0.1:9/v3"));

        var client = await app.CallAsync(Head("PUT /", "Content-Length: 4", "Expect: 100-continue"));

        var response = await client.ReadResponseAsync();
        Assert.Equal(401, response.Status);
        Assert.Equal("close", response.Headers.GetValueOrDefault("Connection"));
    }

    [Fact]
    public async Task AClientThatDisconnects_ClosesTheAppsConnection()
    {
        await using var app = await StartAsync();
        var (client, upstream) = await app.AnswerAsync("");

        client.Dispose();

        Assert.Empty(await upstream.ReadToEndAsync());
        await app.Sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"client_gone\"}", 1);
    }
}
