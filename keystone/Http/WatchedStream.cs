using System.Net;
using System.Net.Sockets;

namespace Lintel.Keystone.Http;

/// <summary>A connection that knows how long its peer has been silent since it was last written to.</summary>
internal sealed class WatchedStream(Socket socket, TimeProvider clock, Action<WatchedStream> onClosed)
    : NetworkStream(socket, ownsSocket: true)
{
    private const long NoPendingWrite = long.MinValue;

    private long writtenAt = NoPendingWrite;

    public IPAddress Address { get; } = ((IPEndPoint)socket.RemoteEndPoint!).Address;

    public TimeSpan UnansweredFor
    {
        get
        {
            var timestamp = Volatile.Read(ref writtenAt);
            return timestamp == NoPendingWrite ? TimeSpan.Zero : clock.GetElapsedTime(timestamp);
        }
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        Volatile.Write(ref writtenAt, clock.GetTimestamp());
        return base.WriteAsync(buffer, cancellationToken);
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = await base.ReadAsync(buffer, cancellationToken);
        if (count > 0)
        {
            Volatile.Write(ref writtenAt, NoPendingWrite);
        }

        return count;
    }

    /// <summary>
    /// Closes the connection as if the peer had, so that its owner drops it and retries any call in progress.
    /// </summary>
    public void Abort()
    {
        try
        {
            Socket.Shutdown(SocketShutdown.Both);
        }
        catch (Exception e) when (e is SocketException or ObjectDisposedException)
        {
            // It is closed already.
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            onClosed(this);
        }

        base.Dispose(disposing);
    }
}
