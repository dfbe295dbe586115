using System.Net.Sockets;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Socket options that only Linux has. The sidecar works without each of them.</summary>
internal static class LinuxSocketOptions
{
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
            // A sandbox such as gVisor may lack it.
        }
    }
}
