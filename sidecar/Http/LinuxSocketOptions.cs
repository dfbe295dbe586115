using System.Net.Sockets;

namespace Lintel.Sidecar.Http;

/// <summary>Socket options that only Linux has. The sidecar works without any of them.</summary>
internal static class LinuxSocketOptions
{
    // TCP_INFO, TCP_QUICKACK and TCP_CLOSE in Linux's headers.
    private const int TcpInfo = 11;
    private const int TcpQuickAck = 12;
    private const byte StateClosed = 7;

    /// <summary>Turning it on also sends any delayed ACK.</summary>
    public static void SetQuickAck(this Socket socket, bool isOn) =>
        socket.TrySetOption(ProtocolType.Tcp, TcpQuickAck, isOn ? 1 : 0);

    /// <summary>Whether a connection that this side has not closed has ended in both directions.</summary>
    public static bool WasReset(this Socket socket)
    {
        // The state is the first byte of struct tcp_info.
        Span<byte> state = stackalloc byte[1];
        try
        {
            return OperatingSystem.IsLinux()
                && socket.GetRawSocketOption((int)ProtocolType.Tcp, TcpInfo, state) > 0
                && state[0] == StateClosed;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    public static void TrySetOption(this Socket socket, ProtocolType level, int option, int value)
    {
        if (!OperatingSystem.IsLinux())
        {
            return;
        }

        try
        {
            socket.SetRawSocketOption((int)level, option, BitConverter.GetBytes(value));
        }
        catch (SocketException)
        {
            // A sandbox such as gVisor may not support the option.
        }
    }
}
