using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Listening;

namespace Lintel.Sidecar.Tests.Faults;

/// <summary>
/// The kernel's part in bounding a stalled client. Its timers run for minutes, so the test only reads the settings
/// back.
/// </summary>
[Trait("Category", "Unit")]
public sealed class ListenSocketTests
{
    [Fact]
    public async Task AnAcceptedConnection_LimitsUnsentBytesAndTimesOutAVanishedClient()
    {
        using var listener = ListenSocket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        listener.Listen();
        using var client = await Wire.ConnectAsync(((IPEndPoint)listener.LocalEndPoint!).Port);

        using var accepted = await listener.AcceptAsync();

        Assert.Equal(128 << 10, TcpOption(accepted, ListenSocket.TcpNotSentLowWater));
        Assert.Equal(300_000, TcpOption(accepted, ListenSocket.TcpUserTimeout));
        Assert.Equal(1, accepted.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive));
    }

    private static int TcpOption(Socket socket, int option)
    {
        var value = new byte[sizeof(int)];
        socket.GetRawSocketOption((int)ProtocolType.Tcp, option, value);
        return BitConverter.ToInt32(value);
    }
}
