using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Http;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Lintel.Sidecar.Listening;

/// <summary>Binds a port. Each connection that it accepts inherits the options set here.</summary>
internal static class ListenSocket
{
    public const int TcpUserTimeout = 18;
    public const int TcpNotSentLowWater = 25;

    // The container pays for the kernel's buffers too, which would grow to megabytes for a client that has stalled.
    public const int MaxUnsentBytes = 128 << 10;

    public static readonly TimeSpan StallTimeout = TimeSpan.FromMinutes(5);

    private const int TcpKeepIdle = 4;
    private const int KeepAliveSeconds = 120;

    public static Socket Bind(EndPoint endpoint)
    {
        var socket =
            endpoint is V6OnlyEndPoint
                ? BindV6Only(endpoint)
                : SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);
        socket.TrySetOption(ProtocolType.Tcp, TcpNotSentLowWater, MaxUnsentBytes);
        // A client that has vanished, or takes no more bytes, must not keep its share of the budget for ever.
        socket.TrySetOption(ProtocolType.Tcp, TcpUserTimeout, (int)StallTimeout.TotalMilliseconds);
        socket.TrySetOption(ProtocolType.Tcp, TcpKeepIdle, KeepAliveSeconds);
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        return socket;
    }

    private static Socket BindV6Only(EndPoint endpoint)
    {
        var socket = new Socket(AddressFamily.InterNetworkV6, SocketType.Stream, ProtocolType.Tcp) { DualMode = false };
        socket.Bind(endpoint);
        return socket;
    }
}
