using System.Net.Sockets;

namespace Lintel.Sidecar.Forwarding;

/// <summary>A connection to the app that, when a write fails, keeps what the app has sent.</summary>
internal sealed class AppStream(Socket socket) : NetworkStream(socket, ownsSocket: true)
{
    private const int LargestReply = 64 << 10;

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            await base.WriteAsync(buffer, cancellationToken);
        }
        catch (IOException e) when (Socket.Available > 0)
        {
            var reply = new byte[Math.Min(Socket.Available, LargestReply)];
            throw new EarlyReplyException(reply[..Socket.Receive(reply)], e);
        }
    }
}
