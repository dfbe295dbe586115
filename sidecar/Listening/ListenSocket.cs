using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Http;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Lintel.Sidecar.Listening;

/// <summary>Binds a port. Each connection that it accepts inherits the options set here.</summary>
internal static class ListenSocket
{
    // TCP_USER_TIMEOUT and TCP_NOTSENT_LOWAT in Linux's headers.
    public const int TcpUserTimeout = 18;
    public const int TcpNotSentLowWater = 25;

    // Kernel buffers count towards the container's memory limit, and would grow to megabytes for a stalled client.
    public const int MaxUnsentBytes = 128 << 10;

    public static readonly TimeSpan StallTimeout = TimeSpan.FromMinutes(5);

    // TCP_KEEPIDLE: how long a connection is idle before the first keep-alive probe.
    private const int TcpKeepIdle = 4;
    private const int KeepAliveSeconds = 120;

    public static Socket Bind(EndPoint endpoint)
    {
        var socket =
            endpoint is V6OnlyEndPoint
                ? BindV6Only(endpoint)
                : SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);
        socket.TrySetOption(ProtocolType.Tcp, TcpNotSentLowWater, MaxUnsentBytes);
        // A client that has vanished, or has stopped reading, must not hold its share of the budget forever.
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
