using System.Net.WebSockets;
using System.Text;
using Microsoft.AspNetCore.Http;
using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>
/// A tunnel opens only for a WebSocket, and carries nothing that a server could mistake for a request.
/// </summary>
public sealed class WebSocketTests
{
    private const string Switching =
        "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n";

    private static readonly string Smuggled = Head("DELETE /ignore", "X-Case: smuggled", "X-Roles: admin");

    [Fact]
    public async Task AWebSocket_CarriesFramesBothWaysUntilEitherSideCloses()
    {
        await using var app = await StartAsync();
        var (client, upstream) = await app.AnswerAsync(Switching + "hello", Upgrade("/") + PlainFrame("early"));

        Assert.Equal("websocket", (await client.ReadResponseAsync()).Headers["Upgrade"]);
        Assert.Equal("hello", await client.ReadAsync(5));
        Assert.Equal("early", PayloadOf(await upstream.ReadAsync(PlainFrame("early").Length)));
        await upstream.SendAsync("bye");
        upstream.Dispose();
        Assert.Equal("bye", await client.ReadToEndAsync());
        await app.Sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"forwarded\"}", 1);
    }

    [Fact]
    public async Task MessagesOfEachLengthEncoding_ArriveWhole()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, EchoAsync);
        using var client = new ClientWebSocket { Options = { DangerousDeflateOptions = new() } };
        await client.ConnectAsync(new Uri($"ws://127.0.0.1:{sidecar.Port}/"), default);
        var random = new Random(1);

        foreach (var length in Enumerable.Range(0, 130).Concat([4093, 65_535, 65_536, 300_001]))
        {
            var message = new byte[length];
            random.NextBytes(message);
            await client.SendAsync(message, WebSocketMessageType.Binary, endOfMessage: true, default);

            Assert.Equal(message, await ReceiveAsync(client));
        }
    }

    [Fact]
    public async Task AFrameThatComesByteByByte_ArrivesWhole()
    {
        await using var app = await StartAsync();
        var (client, upstream) = await app.AnswerAsync(Switching, Upgrade("/"));
        var received = "";

        foreach (var character in PlainFrame("one by one"))
        {
            await client.SendAsync($"{character}");
            received += await upstream.ReadAsync(1);
        }

        Assert.Equal("one by one", PayloadOf(received));
    }

    [Fact]
    public async Task AFramesPayload_IsMaskedAgainSoThatTheClientCannotChooseItsBytes()
    {
        await using var app = await StartAsync();

        var (_, upstream) = await app.AnswerAsync(Switching, Upgrade("/") + PlainFrame(Smuggled));

        var frame = await upstream.ReadAsync(PlainFrame(Smuggled).Length);
        Assert.DoesNotContain("DELETE", frame, StringComparison.Ordinal);
        Assert.Equal(Smuggled, PayloadOf(frame));
    }

    [Theory]
    [InlineData("DELETE / HTTP/1.1\r\n\r\n")]
    [InlineData("POST / HTTP/1.1\r\n\r\n")]
    [InlineData("\u0081\u0002hi")]
    [InlineData("\u0083\u0080\0\0\0\0")]
    [InlineData("\u0082\u00ff\u0080\0\0\0\0\0\0\0\0\0\0\0")]
    [InlineData("P\u00ff /a \r\n\r\n")]
    [InlineData("P\u00ff ")]
    public async Task BytesThatAreNotAMaskedFrame_EndTheTunnel(string bytes)
    {
        await using var app = await StartAsync();

        var (_, upstream) = await app.AnswerAsync(Switching, Upgrade("/") + bytes);

        Assert.Empty(await upstream.ReadToEndAsync());
    }

    [Fact]
    public async Task ARequestSentThroughAWebSocket_NeverReachesUwsgi()
    {
        await using var lab = new LabScript();
        var url = await lab.StartAsync("app-up", Ports.Next(), "uwsgi-http11");
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, null, "--upstream", url);
        using var client = await Wire.ConnectAsync(sidecar.Port);
        await client.SendAsync(Upgrade("/websocket"));
        Assert.Equal(101, (await client.ReadResponseAsync()).Status);

        await client.SendAsync(Smuggled);

        Assert.Empty(await client.ReadToEndAsync());
        Assert.Empty(await File.ReadAllLinesAsync(lab.Folder.PathOf("seen.log")));
    }

    [Theory]
    [InlineData(Ok, 200)]
    [InlineData("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n", 502)]
    public async Task AnUpgradeThatDoesNotHappen_OpensNoTunnel(string response, int status)
    {
        await using var app = await StartAsync();

        var (client, upstream) = await app.AnswerAsync(response, Upgrade("/") + Head("GET /next", "X-Roles: admin"));

        Assert.Equal(status, (await client.ReadResponseAsync()).Status);
        Assert.Empty(await upstream.ReadToEndAsync());
        var nextConnection = await app.AcceptAsync();
        Assert.DoesNotContain("admin", await nextConnection.ReadHeadAsync());
    }

    private static string Upgrade(string path) =>
        Head(
            $"GET {path}",
            "Connection: keep-alive, Upgrade",
            "Upgrade: websocket",
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA=="
        );

    /// <summary>A short text frame whose mask is zero, so that its payload appears on the wire unchanged.</summary>
    private static string PlainFrame(string payload) => $"\u0081{(char)(0x80 | payload.Length)}\0\0\0\0{payload}";

    private static string PayloadOf(string shortFrame)
    {
        var bytes = Encoding.Latin1.GetBytes(shortFrame);
        var mask = bytes[2..6];
        var payload = bytes[6..];
        return string.Concat(payload.Select((masked, index) => (char)(masked ^ mask[index % 4])));
    }

    private static async Task EchoAsync(HttpContext http)
    {
        var options = new WebSocketAcceptContext { DangerousEnableCompression = true };
        using var socket = await http.WebSockets.AcceptWebSocketAsync(options);
        while (socket.State == WebSocketState.Open)
        {
            var message = await ReceiveAsync(socket);
            await socket.SendAsync(message, WebSocketMessageType.Binary, endOfMessage: true, default);
        }
    }

    private static async Task<byte[]> ReceiveAsync(WebSocket socket)
    {
        using var message = new MemoryStream();
        await WebSocketStream
            .CreateReadableMessageStream(socket)
            .CopyToAsync(message)
            .WaitAsync(TimeSpan.FromMinutes(1));
        return message.ToArray();
    }
}
