// bare-kestrel PORT APP-PORT NAME:VALUE...: the least that a proxy on Kestrel and .NET's sockets can cost. It sends the
// app a fixed head and any body, waits for one read, and answers "ok". It checks nothing and parses no response.
using System.Buffers;
using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Lintel.Sidecar.Listening;

InlineSockets.Enable();
var port = int.Parse(args[0], null);
var appPort = int.Parse(args[1], null);
var upstream = new IPEndPoint(IPAddress.Loopback, appPort);
var headers = $"Host: a\r\n{string.Join("\r\n", args[2..])}\r\n";
var getHead = Encoding.ASCII.GetBytes($"GET / HTTP/1.1\r\n{headers}\r\n");
var postHead = Encoding.ASCII.GetBytes(
    $"POST / HTTP/1.1\r\n{headers}Content-Length: 1024\r\nConnection: close\r\n\r\n"
);
var ok = "ok"u8.ToArray();
var pool = new ConcurrentQueue<Socket>();

var builder = WebApplication.CreateEmptyBuilder(new());
builder
    .WebHost.UseKestrelCore()
    .UseSockets(sockets => sockets.UnsafePreferInlineScheduling = InlineSockets.IsEnabled)
    .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, port));
var app = builder.Build();
app.Run(ForwardAsync);
await app.RunAsync();

async Task ForwardAsync(HttpContext http)
{
    var isPost = HttpMethods.IsPost(http.Request.Method);
    if (isPost || !pool.TryDequeue(out var socket))
    {
        socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(upstream);
    }

    var head = isPost ? postHead : getHead;
    var bodyLength = (int)(http.Request.ContentLength ?? 0);
    var buffer = ArrayPool<byte>.Shared.Rent(4096);
    head.CopyTo(buffer, 0);
    await http.Request.Body.ReadExactlyAsync(buffer.AsMemory(head.Length, bodyLength));
    await socket.SendAsync(buffer.AsMemory(0, head.Length + bodyLength));
    await socket.ReceiveAsync(buffer.AsMemory());
    http.Response.StatusCode = buffer.AsSpan().StartsWith("HTTP/1.1 200"u8) ? 200 : 502;
    ArrayPool<byte>.Shared.Return(buffer);
    if (isPost)
    {
        socket.Dispose();
    }
    else
    {
        pool.Enqueue(socket);
    }

    http.Response.ContentLength = ok.Length;
    await http.Response.BodyWriter.WriteAsync(ok);
}
