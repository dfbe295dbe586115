using System.Net;
using System.Net.Sockets;

namespace Lintel.Testing;

/// <summary>Loopback ports for servers that tests start.</summary>
public static class Ports
{
    // Below the kernel's ephemeral range, so that no outgoing connection takes a port before its server does.
    private const int First = 16000;
    private const int Count = 16000;
    private static int handedOut = Random.Shared.Next(Count);

    /// <summary>The first of <paramref name="length"/> free ports in a row.</summary>
    public static int Next(int length = 1)
    {
        while (true)
        {
            var port = First + ((Interlocked.Add(ref handedOut, length) - length) % Count);
            if (Enumerable.Range(port, length).All(IsFree))
            {
                return port;
            }
        }
    }

    public static async Task<bool> IsListeningAsync(int port)
    {
        using var client = new TcpClient();
        try
        {
            await client.ConnectAsync(IPAddress.Loopback, port);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    private static bool IsFree(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
