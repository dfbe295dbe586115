using System.Net;
using System.Net.Sockets;

namespace Lintel.Sidecar.Tests.Harness;

/// <summary>
/// A sidecar before an app whose every byte the test reads and writes, to play faults that real servers have.
/// </summary>
internal sealed class ScriptedApp : IAsyncDisposable
{
    public const string Ok = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";

    private readonly TcpListener listener = new(IPAddress.Loopback, Ports.Next());
    private readonly List<Wire> wires = [];

    private ScriptedApp() => listener.Start();

    public RunningSidecar Sidecar { get; private set; } = null!;

    public string Url => $"http://{listener.LocalEndpoint}";

    public bool HasNewConnection => listener.Pending();

    public static Task<ScriptedApp> StartAsync(params string[] flags) => StartAsync(_ => Manifests.Open, flags);

    /// <param name="manifests">Gets the app's URL.</param>
    public static async Task<ScriptedApp> StartAsync(Func<string, string> manifests, params string[] flags)
    {
        var app = new ScriptedApp();
        app.Sidecar = await RunningSidecar.StartAsync(manifests(app.Url), null, ["--upstream", app.Url, .. flags]);
        return app;
    }

    /// <summary>A request's head. Its headers are lines of "Name: value".</summary>
    public static string Head(string methodAndTarget, params string[] headers) =>
        $"{methodAndTarget} HTTP/1.1\r\nHost: localhost\r\n{string.Concat(headers.Select(line => line + "\r\n"))}\r\n";

    /// <summary>Sends bytes to the sidecar as a new client.</summary>
    public async Task<Wire> CallAsync(string request, int? port = null)
    {
        var client = Keep(await Wire.ConnectAsync(port ?? Sidecar.Port));
        await client.SendAsync(request);
        return client;
    }

    /// <summary>The app's end of the sidecar's next connection.</summary>
    public async Task<Wire> AcceptAsync()
    {
        var socket = await listener.AcceptSocketAsync().WaitAsync(TimeSpan.FromSeconds(20));
        socket.NoDelay = true;
        return Keep(new Wire(socket));
    }

    /// <summary>Answers one request on a new connection, and leaves that open.</summary>
    /// <returns>The client's end, with the response still unread, and the app's.</returns>
    public async Task<(Wire Client, Wire Upstream)> AnswerAsync(string response, string? request = null)
    {
        var client = await CallAsync(request ?? Head("GET /"));
        var upstream = await AcceptAsync();
        await upstream.ReadHeadAsync();
        await upstream.SendAsync(response);
        return (client, upstream);
    }

    /// <summary>The app's end of a connection that rests in the sidecar's pool.</summary>
    public async Task<Wire> PoolOneAsync()
    {
        var (client, upstream) = await AnswerAsync(Ok);
        Assert.Equal("ok", (await client.ReadResponseAsync()).Body);
        return upstream;
    }

    public async ValueTask DisposeAsync()
    {
        wires.ForEach(wire => wire.Dispose());
        await Sidecar.DisposeAsync();
        listener.Dispose();
    }

    private Wire Keep(Wire wire)
    {
        wires.Add(wire);
        return wire;
    }
}
