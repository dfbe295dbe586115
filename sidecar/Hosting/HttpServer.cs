using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Lintel.Sidecar.Hosting;

/// <summary>Kestrel with a proxy's limits. Each of the sidecar's ports has its own, so that one can drain while another serves.</summary>
internal static class HttpServer
{
    public const int LongestRequestLine = 16 << 10, LargestHeaders = 128 << 10, MostHeaders = 256, MostConnections = 12_000;

    // OpenSSL's state makes a connection, even one that never ends its handshake, several times as large.
    public const int MostTlsConnections = 1500;

    public static WebApplication Create(
        IEnumerable<IPEndPoint> endpoints, RequestDelegate handle, ILoggerFactory logs, ServerCertificate? tls = null)
    {
        var heads = new HeadBudget();
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = "/" });
        builder.Services.AddSingleton(logs).AddSingleton<IHostLifetime, NoSignals>();
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = Timeout.InfiniteTimeSpan);
        builder.WebHost.UseKestrelCore().UseSockets(SetTransport).ConfigureKestrel(kestrel =>
        {
            SetLimits(kestrel.Limits, tls is null ? MostConnections : MostTlsConnections);
            kestrel.AddServerHeader = false;
            // Latin-1 maps bytes to characters one to one, so header values pass unchanged whatever their encoding.
            kestrel.RequestHeaderEncodingSelector = _ => Encoding.Latin1;
            kestrel.ResponseHeaderEncodingSelector = _ => Encoding.Latin1;
            foreach (var endpoint in endpoints)
                kestrel.Listen(endpoint, listener => SetProtocol(listener, tls, heads));
        });
        var server = builder.Build();
        server.Run(ClientReader.Around(handle));
        return server;
    }

    private static void SetTransport(SocketTransportOptions sockets)
    {
        sockets.CreateBoundListenSocket = Bind;
        sockets.UnsafePreferInlineScheduling = InlineSockets.IsEnabled;
        // What a client can make the sidecar hold, for each connection, by sending without reading.
        sockets.MaxReadBufferSize = sockets.MaxWriteBufferSize = 64 << 10;
    }

    private static Socket Bind(EndPoint endpoint)
    {
        if (endpoint is not V6OnlyEndPoint)
            return SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);
        var socket = new Socket(AddressFamily.InterNetworkV6, SocketType.Stream, ProtocolType.Tcp) { DualMode = false };
        socket.Bind(endpoint);
        return socket;
    }

    private static void SetProtocol(ListenOptions listener, ServerCertificate? tls, HeadBudget heads)
    {
        listener.Protocols = HttpProtocols.Http1;
        if (tls is not null)
            listener.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => new(tls.ForConnection()) });
        listener.Use(next => ClientReader.Before(next, heads));
    }

    private static void SetLimits(KestrelServerLimits limits, int connections)
    {
        limits.MaxRequestLineSize = LongestRequestLine;
        limits.MaxRequestHeadersTotalSize = LargestHeaders;
        limits.MaxRequestHeaderCount = MostHeaders;
        limits.MaxConcurrentConnections = limits.MaxConcurrentUpgradedConnections = connections;
        // Bodies are streamed, so their size and speed are the app's business.
        limits.MaxRequestBodySize = null;
        limits.MinRequestBodyDataRate = null;
        // A client that has stopped reading is let go.
        limits.MinResponseDataRate = new MinDataRate(bytesPerSecond: 1000, gracePeriod: TimeSpan.FromMinutes(1));
    }

    /// <summary>Keeps the framework from stopping a server on SIGTERM: the sidecar decides the order.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
