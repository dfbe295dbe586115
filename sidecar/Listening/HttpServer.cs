using System.Diagnostics;
using System.Net;
using System.Text;
using Lintel.Sidecar.Telemetry;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Lintel.Sidecar.Listening;

/// <param name="Name">The label of its metrics.</param>
/// <param name="Budget">What its clients may hold between them.</param>
internal sealed record Port(string Name, IReadOnlyList<IPEndPoint> Endpoints, Resources Budget, TimeSpan IdleTimeout)
{
    public ServerCertificate? Tls { get; init; }
}

/// <summary>Kestrel with a proxy's limits. Each of the sidecar's ports has its own, so that one can drain while another serves.</summary>
internal sealed class HttpServer : IAsyncDisposable
{
    public const int MaxRequestLineLength = 16 << 10;
    public const int MaxHeadersLength = 128 << 10;
    public const int MaxHeaders = 256;

    private const int ConnectionBytes = (9 << 10) + HeadSize.SmallBytes;

    // OpenSSL's state makes a connection, even one that never ends its handshake, several times as large.
    private const int TlsConnectionBytes = 64 << 10;

    private readonly WebApplication host;
    private readonly IServer kestrel;
    private readonly RequestDelegate handle;
    private readonly IDisposable lengthRequired;

    public HttpServer(Port port, RequestDelegate handle, ILoggerFactory logs, SidecarMetrics metrics)
    {
        this.handle = handle;
        var budget = new ClientBudget(port.Budget, port.Tls is null ? ConnectionBytes : TlsConnectionBytes);
        metrics.Watch(port.Name, () => new ListenerLoad(budget.Connections, budget.Requests, budget.Shed));

        // The host only assembles Kestrel, and is never started: the sidecar handles signals, and needs no middleware.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = "/" });
        builder.WebHost.UseKestrelCore().UseSockets(SetTransport).ConfigureKestrel(options => Configure(options, port));
        builder
            .Services.AddSingleton(logs)
            .AddSingleton<SocketTransportFactory>()
            .RemoveAll<IConnectionListenerFactory>();
        builder.Services.AddSingleton<IConnectionListenerFactory>(services => new ClientListener.Factory(
            services.GetRequiredService<SocketTransportFactory>(),
            budget
        ));
        host = builder.Build();
        kestrel = host.Services.GetRequiredService<IServer>();
        lengthRequired = LengthRequired.Watch(host.Services.GetRequiredService<DiagnosticListener>());
    }

    public Task StartAsync() => kestrel.StartAsync(new RequestRunner(handle), CancellationToken.None);

    /// <summary>Stops accepting, and waits for open requests until the deadline.</summary>
    public Task StopAsync(CancellationToken deadline) => kestrel.StopAsync(deadline);

    public ValueTask DisposeAsync()
    {
        lengthRequired.Dispose();
        return host.DisposeAsync();
    }

    private static void SetTransport(SocketTransportOptions sockets)
    {
        sockets.CreateBoundListenSocket = ListenSocket.Bind;
        sockets.UnsafePreferInlineScheduling = InlineSockets.IsEnabled;
        sockets.MaxReadBufferSize = 4096;
        // The least that Kestrel takes. A flush then ends only when the kernel has every byte, so none is held unseen.
        sockets.MaxWriteBufferSize = 2;
    }

    private static void Configure(KestrelServerOptions kestrel, Port port)
    {
        SetLimits(kestrel.Limits, port.IdleTimeout);
        kestrel.AddServerHeader = false;
        // Latin-1 maps bytes to characters one to one, so header values pass unchanged whatever their encoding.
        kestrel.RequestHeaderEncodingSelector = _ => Encoding.Latin1;
        kestrel.ResponseHeaderEncodingSelector = _ => Encoding.Latin1;
        foreach (var endpoint in port.Endpoints)
        {
            kestrel.Listen(endpoint, listener => SetProtocol(listener, port.Tls));
        }
    }

    private static void SetProtocol(ListenOptions listener, ServerCertificate? tls)
    {
        listener.Protocols = HttpProtocols.Http1;
        listener.Use(next => connection => CloseAccountAfterAsync(next, connection));
        if (tls is not null)
        {
            listener.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => new(tls.ForConnection()) });
        }

        listener.Use(next => connection => MeterReadsAsync(next, connection));
    }

    private static async Task CloseAccountAfterAsync(ConnectionDelegate next, ConnectionContext connection)
    {
        try
        {
            await next(connection);
        }
        finally
        {
            connection.Features.GetRequiredFeature<Client>().Close();
        }
    }

    private static Task MeterReadsAsync(ConnectionDelegate next, ConnectionContext connection)
    {
        var client = connection.Features.GetRequiredFeature<Client>();
        client.Reader = new ClientReader(client, connection.Transport);
        connection.Transport = client.Reader;
        return next(connection);
    }

    private static void SetLimits(KestrelServerLimits limits, TimeSpan idleTimeout)
    {
        limits.MaxRequestLineSize = MaxRequestLineLength;
        limits.MaxRequestHeadersTotalSize = MaxHeadersLength;
        limits.MaxRequestHeaderCount = MaxHeaders;
        limits.KeepAliveTimeout = idleTimeout;
        // Bodies are streamed, so their size and speed are the app's business.
        limits.MaxRequestBodySize = null;
        limits.MinRequestBodyDataRate = null;
        // A client that has all but stopped reading is let go.
        limits.MinResponseDataRate = new MinDataRate(bytesPerSecond: 1000, gracePeriod: TimeSpan.FromMinutes(1));
    }
}
