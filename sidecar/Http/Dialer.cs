using System.Net;
using System.Net.Sockets;

namespace Lintel.Sidecar.Http;

/// <summary>Opens TCP connections.</summary>
internal static class Dialer
{
    private const int BindAddressNoPort = 24;

    public static EndPoint EndPointOf(Uri origin) =>
        IPAddress.TryParse(origin.IdnHost, out var address)
            ? new IPEndPoint(address, origin.Port)
            : new DnsEndPoint(origin.IdnHost, origin.Port);

    /// <param name="source">The address by which the pod's capture rules know the sidecar's own connections.</param>
    /// <exception cref="SocketException">No address of the target accepted.</exception>
    public static async ValueTask<Socket> ConnectAsync(EndPoint target, IPAddress? source, CancellationToken cancel)
    {
        if (target is not DnsEndPoint name)
        {
            return await ConnectAsync((IPEndPoint)target, source, cancel);
        }

        var failure = new SocketException((int)SocketError.HostNotFound);
        foreach (var address in await Dns.GetHostAddressesAsync(name.Host, cancel))
        {
            try
            {
                return await ConnectAsync(new IPEndPoint(address, name.Port), source, cancel);
            }
            catch (SocketException e)
            {
                failure = e;
            }
        }

        throw failure;
    }

    private static async ValueTask<Socket> ConnectAsync(IPEndPoint target, IPAddress? source, CancellationToken cancel)
    {
        if (source is not null && source.AddressFamily != target.AddressFamily)
        {
            throw new SocketException((int)SocketError.AddressFamilyNotSupported);
        }

        var socket = new Socket(target.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.NoDelay = true;
            // The handshake's last ACK then goes with the first bytes, which saves a packet and wakes the server once.
            socket.SetQuickAck(isOn: false);
            if (source is not null)
            {
                Bind(socket, source);
            }

            await socket.ConnectAsync(target, cancel);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static void Bind(Socket socket, IPAddress source)
    {
        // A port that bind picks is blocked for a minute after each use. One that connect picks can be used again.
        socket.TrySetOption(ProtocolType.IP, BindAddressNoPort, 1);
        socket.Bind(new IPEndPoint(source, 0));
    }
}
