using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text;

namespace Lintel.Sidecar.Tests.Forwarding;

public sealed class BodyTests
{
    [Fact]
    public async Task AnUploadOf5GiB_Passes()
    {
        const long Length = 5L << 30;
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open);
        using var client = await BeginUploadAsync(sidecar, $"Content-Length: {Length}");
        var block = new byte[1 << 20];
        for (var sent = 0L; sent < Length; sent += block.Length)
        {
            await client.GetStream().WriteAsync(block);
        }

        Assert.Contains($"\"bodyLength\":{Length}", await new StreamReader(client.GetStream()).ReadToEndAsync());
    }

    // Kestrel times these by the real clock, and by default would end the upload after 5 s.
    [Fact]
    public async Task ASlowUploadAndAnIdleWebSocket_DoNotTimeOut()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, async http =>
        {
            if (!http.WebSockets.IsWebSocketRequest)
            {
                await EchoApp.HandleAsync(http);
                return;
            }

            using var socket = await http.WebSockets.AcceptWebSocketAsync();
            var received = new byte[2];
            await socket.ReceiveAsync(received, default);
            await socket.SendAsync(received, WebSocketMessageType.Text, true, default);
            await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);
        });
        using var webSocket = new ClientWebSocket();
        await webSocket.ConnectAsync(new Uri($"ws://127.0.0.1:{sidecar.Port}/"), default);
        using var upload = await BeginUploadAsync(sidecar, "Content-Length: 1");

        await Task.Delay(TimeSpan.FromSeconds(8));

        await upload.GetStream().WriteAsync("x"u8.ToArray());
        Assert.Contains("\"bodyLength\":1", await new StreamReader(upload.GetStream()).ReadToEndAsync());
        var echo = new byte[2];
        await webSocket.SendAsync("hi"u8.ToArray(), WebSocketMessageType.Text, true, default);
        await webSocket.ReceiveAsync(echo, default);
        Assert.Equal("hi", Encoding.ASCII.GetString(echo));
    }

    [Fact]
    public async Task ExpectContinueWithNoToken_Gets401BeforeAnyBody()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth("http://127.0.0.1:9/v3"));
        using var client = await BeginUploadAsync(sidecar, "Content-Length: 1000000\r\nExpect: 100-continue");
        Assert.Equal("HTTP/1.1 401 Unauthorized", await new StreamReader(client.GetStream()).ReadLineAsync());
    }

    [Fact]
    public async Task TheAppRefusesEarlyAndCloses_TheClientGetsThatResponse()
    {
        using var app = new TcpListener(IPAddress.Loopback, Ports.Next());
        app.Start();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Open,
            null,
            "--upstream",
            $"http://{app.LocalEndpoint}"
        );
        using var client = await BeginUploadAsync(sidecar, $"Content-Length: {1L << 40}");
        var sending = client.GetStream().WriteAsync(new byte[64 << 20]).AsTask();

        using (var connection = await app.AcceptSocketAsync())
        {
            await connection.ReceiveAsync(new byte[100]);
            await connection.SendAsync(
                "HTTP/1.1 413 Too Large\r\nContent-Length: 4\r\nConnection: close\r\n\r\nbig\n"u8.ToArray()
            );
        }

        Assert.StartsWith("HTTP/1.1 413", await new StreamReader(client.GetStream()).ReadLineAsync());
        client.Close();
        await sending.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
    }

    [Fact]
    public async Task StrayBytesFromTheApp_AreNeverTheNextCallersResponse()
    {
        using var app = new TcpListener(IPAddress.Loopback, Ports.Next());
        app.Start();
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Open,
            null,
            "--upstream",
            $"http://{app.LocalEndpoint}"
        );
        var connections = new List<Socket>();

        for (var request = 0; request < 300; request++)
        {
            var response = sidecar.SendAsync("/");
            var accepted = app.AcceptSocketAsync();
            var firstToComplete = await Task.WhenAny(response, accepted).WaitAsync(TimeSpan.FromMinutes(1));
            Assert.Same(accepted, firstToComplete);
            var connection = await accepted;
            connections.Add(connection);
            await connection.ReceiveAsync(new byte[1000]);
            await connection.SendAsync("HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nown"u8.ToArray());
            Assert.Equal("own", (await response).Body);
            connection.NoDelay = true;
            await connection.SendAsync("HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nstray"u8.ToArray());
        }

        connections.ForEach(connection => connection.Dispose());
    }

    private static async Task<TcpClient> BeginUploadAsync(RunningSidecar sidecar, string headers)
    {
        var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, sidecar.Port);
        var head = $"PUT / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n{headers}\r\n\r\n";
        await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(head));
        return client;
    }
}
