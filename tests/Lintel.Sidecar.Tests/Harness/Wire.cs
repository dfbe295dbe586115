using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Lintel.Sidecar.Tests.Harness;

/// <summary>
/// One end of a TCP connection, for bytes that an HTTP library would tidy. A character stands for a byte.
/// </summary>
internal sealed class Wire(Socket socket) : IDisposable
{
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    private string unread = "";

    public Socket Socket => socket;

    /// <param name="receiveBuffer">A small one makes a client that does not read stall its server early.</param>
    public static async Task<Wire> ConnectAsync(int port, int? receiveBuffer = null)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        if (receiveBuffer is { } size)
        {
            socket.ReceiveBufferSize = size;
        }

        await socket.ConnectAsync(IPAddress.Loopback, port);
        return new Wire(socket);
    }

    public Task SendAsync(string text) => socket.SendAsync(Encoding.Latin1.GetBytes(text)).WaitAsync(Deadline);

    /// <summary>Fills every buffer on the way to a peer that does not read.</summary>
    public void SendUntilStalled()
    {
        var block = Encoding.Latin1.GetBytes(new string('x', 1024));
        while (socket.Poll(TimeSpan.FromMilliseconds(300), SelectMode.SelectWrite))
        {
            socket.Send(block);
        }
    }

    public Task<string> ReadHeadAsync() => ReadThroughAsync("\r\n\r\n");

    /// <exception cref="EndOfStreamException">The peer closed first.</exception>
    public async Task<string> ReadThroughAsync(string marker)
    {
        while (!unread.Contains(marker, StringComparison.Ordinal))
        {
            await RequireMoreAsync();
        }

        return await ReadAsync(unread.IndexOf(marker, StringComparison.Ordinal) + marker.Length);
    }

    public async Task<string> ReadAsync(int length)
    {
        while (unread.Length < length)
        {
            await RequireMoreAsync();
        }

        var text = unread[..length];
        unread = unread[length..];
        return text;
    }

    /// <summary>All that comes until the peer closes or resets the connection.</summary>
    public async Task<string> ReadToEndAsync()
    {
        while (await ReceiveAsync()) { }

        return await ReadAsync(unread.Length);
    }

    /// <summary>A chunked body's data, without the trailers that follow it.</summary>
    public async Task<string> ReadChunksAsync()
    {
        var body = new StringBuilder();
        while (int.Parse(await ReadThroughAsync("\r\n"), NumberStyles.HexNumber, null) is > 0 and var size)
        {
            body.Append(await ReadAsync(size));
            Assert.Equal("\r\n", await ReadAsync(2));
        }

        return body.ToString();
    }

    /// <summary>The next final response. Its body must be framed by a length or by chunks, with no trailers.</summary>
    public async Task<TestResponse> ReadResponseAsync(string method = "GET")
    {
        var lines = (await ReadHeadAsync()).Split("\r\n", StringSplitOptions.RemoveEmptyEntries);
        var status = int.Parse(lines[0].Split(' ')[1], null);
        if (status == 100)
        {
            return await ReadResponseAsync(method);
        }

        var headers = lines[1..]
            .Select(line => line.Split(": ", 2))
            .GroupBy(field => field[0], field => field[1], StringComparer.OrdinalIgnoreCase)
            .ToDictionary(field => field.Key, field => string.Join('\n', field), StringComparer.OrdinalIgnoreCase);
        if (method == "HEAD" || status is 101 or 204 or 304)
        {
            return new TestResponse(status, headers, "");
        }

        if (headers.TryGetValue("Content-Length", out var length))
        {
            return new TestResponse(status, headers, await ReadAsync(int.Parse(length, null)));
        }

        var body = await ReadChunksAsync();
        Assert.Equal("\r\n", await ReadAsync(2));
        return new TestResponse(status, headers, body);
    }

    public void Dispose() => socket.Dispose();

    private async Task RequireMoreAsync()
    {
        if (!await ReceiveAsync())
        {
            throw new EndOfStreamException($"The peer closed after: {unread}");
        }
    }

    private async Task<bool> ReceiveAsync()
    {
        var buffer = new byte[16 << 10];
        try
        {
            var count = await socket.ReceiveAsync(buffer).WaitAsync(Deadline);
            unread += Encoding.Latin1.GetString(buffer, 0, count);
            return count > 0;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
