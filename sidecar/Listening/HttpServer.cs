using System.Diagnostics;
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

/// <summary>
/// Kestrel with a proxy's limits. Each of the sidecar's ports has its own, so that one can drain while another serves.
/// </summary>
internal sealed class HttpServer : IAsyncDisposable
{
    public const int MaxRequestLineLength = 16 << 10;
    public const int MaxHeadersLength = 128 << 10;
    public const int MaxHeaders = 256;

    // The memory that an idle connection uses.
    private const int ConnectionBytes = (9 << 10) + HeadSize.BaseBytes;

    // OpenSSL's state makes a connection, even one that never ends its handshake, several times as large.
    private const int TlsConnectionBytes = 64 << 10;

    private const int MaxReadBufferSize = 4096;

    // The least that Kestrel accepts. A flush then completes only when the kernel has every byte, so no bytes stay in
    // a buffer that the budget does not count.
    private const int MaxWriteBufferSize = 2;

    private readonly string name;
    private readonly SidecarMetrics metrics;
    private readonly ClientBudget budget;
    private readonly WebApplication host;
    private readonly IServer kestrel;
    private readonly RequestDelegate handle;
    private readonly IDisposable lengthRequired;

    public HttpServer(Port port, RequestDelegate handle, ILoggerFactory logs, SidecarMetrics metrics)
    {
        this.handle = handle;
        this.metrics = metrics;
        name = port.Name;
        var connectionBytes = port.Tls is null ? ConnectionBytes : TlsConnectionBytes;
        budget = new ClientBudget(port.Budget, connectionBytes);

        host = BuildHost(port, budget, logs);
        kestrel = host.Services.GetRequiredService<IServer>();
        lengthRequired = LengthRequired.Watch(host.Services.GetRequiredService<DiagnosticListener>());
    }

    public async Task StartAsync()
    {
        await kestrel.StartAsync(new RequestRunner(handle), CancellationToken.None);

        // Only now, since the metrics never let go of a server.
        metrics.Watch(name, () => new ListenerLoad(budget.Connections, budget.Requests, budget.Shed));
    }

    /// <summary>Stops accepting, and waits for open requests until the deadline.</summary>
    public Task StopAsync(CancellationToken deadline) => kestrel.StopAsync(deadline);

    public ValueTask DisposeAsync()
    {
        lengthRequired.Dispose();
        return host.DisposeAsync();
    }

    // The host only assembles Kestrel, and is never started: the sidecar handles signals, and needs no middleware.
    private static WebApplication BuildHost(Port port, ClientBudget budget, ILoggerFactory logs)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = "/" });
        builder.WebHost.UseKestrelCore().UseSockets(SetTransport).ConfigureKestrel(options => Configure(options, port));
        builder.Services.AddSingleton(logs);

        // Wrap Kestrel's socket transport in one that charges each connection to the budget.
        builder.Services.AddSingleton<SocketTransportFactory>();
        builder.Services.RemoveAll<IConnectionListenerFactory>();
        builder.Services.AddSingleton<IConnectionListenerFactory>(services =>
        {
            var sockets = services.GetRequiredService<SocketTransportFactory>();
            return new ClientListener.Factory(sockets, budget);
        });
        return builder.Build();
    }

    private static void SetTransport(SocketTransportOptions sockets)
    {
        sockets.CreateBoundListenSocket = ListenSocket.Bind;
        sockets.UnsafePreferInlineScheduling = InlineSockets.IsEnabled;
        sockets.MaxReadBufferSize = MaxReadBufferSize;
        sockets.MaxWriteBufferSize = MaxWriteBufferSize;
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
        listener.Use(next => connection => ReleaseBudgetAfterAsync(next, connection));
        if (tls is not null)
        {
            listener.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => new(tls.ForConnection()) });
        }

        listener.Use(next => connection => MeterReadsAsync(next, connection));
    }

    private static async Task ReleaseBudgetAfterAsync(ConnectionDelegate next, ConnectionContext connection)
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
        // Disconnect a client that has almost stopped reading.
        limits.MinResponseDataRate = new MinDataRate(bytesPerSecond: 1000, gracePeriod: TimeSpan.FromMinutes(1));
    }
}
