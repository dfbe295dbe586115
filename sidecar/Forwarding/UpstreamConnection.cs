using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// One connection to an upstream. One reader and one writer may use it at once, and a third party may close it. It
/// holds a buffer only while there are bytes in it.
/// </summary>
/// <param name="stream">The socket's, with or without TLS.</param>
internal sealed class UpstreamConnection(Socket socket, Stream stream, IPAddress peer, long openedAt)
{
    private byte[] buffer = [];
    private int length;

    // A read of no bytes, which completes when there is something to read.
    private ValueTask<int> watch;
    private bool isWatching;

    private volatile bool isWriting;
    private volatile bool hasWriteMetReset;

    public long OpenedAt => openedAt;

    public bool IsLoopback => IPAddress.IsLoopback(peer);

    public SendBuffer Output { get; } = new();

    /// <summary>What has been received and not yet consumed.</summary>
    public ReadOnlyMemory<byte> Input => buffer.AsMemory(0, length);

    /// <summary>Only the reader may call it, since a read in progress still writes to the buffer.</summary>
    public void Consume(int count) => KeepInput(from: count, capacity: length - count);

    /// <summary>Waits, with no buffer, until there are bytes to receive or the connection has ended.</summary>
    public ValueTask<int> WaitForInputAsync()
    {
        if (!isWatching)
        {
            return stream.ReadAsync(Memory<byte>.Empty);
        }

        isWatching = false;
        return watch;
    }

    /// <summary>A server that uses Nagle's algorithm sends no more until it has an ACK, which Linux would delay for 40 ms.</summary>
    public void Acknowledge() => socket.SetQuickAck(isOn: true);

    /// <summary>Adds to <see cref="Input"/>, which grows to this size, or further if a head needs it.</summary>
    /// <returns>The bytes added; 0 at the end of the stream.</returns>
    public async ValueTask<int> ReceiveAsync(int size)
    {
        if (buffer.Length < size || buffer.Length == length)
        {
            KeepInput(from: 0, capacity: Math.Max(size, 2 * length));
        }

        var count = await stream.ReadAsync(buffer.AsMemory(length));
        if (count == 0 && await HasWriteMetResetAsync())
        {
            throw new SocketException((int)SocketError.ConnectionReset);
        }

        length += count;
        return count;
    }

    /// <summary>Sends <see cref="Output"/>.</summary>
    /// <returns>False when the upstream has stopped reading. It may have sent a response first.</returns>
    public async ValueTask<bool> TryFlushAsync()
    {
        try
        {
            isWriting = true;
            await stream.WriteAsync(Output.Written);
            return true;
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            // A reset that follows an orderly end has another code, and has cut nothing off.
            hasWriteMetReset |=
                e.GetBaseException() is SocketException { SocketErrorCode: SocketError.ConnectionReset };
            return false;
        }
        finally
        {
            isWriting = false;
            Output.Clear();
        }
    }

    /// <summary>Starts to watch for bytes that answer no request.</summary>
    [SuppressMessage("Reliability", "CA2012", Justification = "It is awaited at most once.")]
    public void BeginRest()
    {
        try
        {
            watch = stream.ReadAsync(Memory<byte>.Empty);
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            watch = ValueTask.FromResult(0);
        }

        isWatching = true;
    }

    /// <summary>Whether no byte and no close has come since <see cref="BeginRest"/>.</summary>
    /// <remarks>The kernel knows of bytes that the watch has yet to hear of, and the watch of those that TLS holds.</remarks>
    public bool IsQuiet() => !socket.Poll(0, SelectMode.SelectRead) && !watch.IsCompleted;

    /// <summary>Closes in order: the upstream gets all that was sent, and then the end of the stream.</summary>
    public void Close() => stream.Dispose();

    /// <summary>Closes with a reset, which the upstream cannot take for the end of a body.</summary>
    public void Reset()
    {
        socket.Close(timeout: 0);
        stream.Dispose();
    }

    // The kernel reports a reset only once. If a write got the report, a read sees what looks like an orderly end.
    private async ValueTask<bool> HasWriteMetResetAsync()
    {
        // After a reset a write ends at once, though perhaps on another thread.
        while (isWriting && socket.WasReset())
        {
            await Task.Yield();
        }

        return hasWriteMetReset;
    }

    private void KeepInput(int from, int capacity)
    {
        var next = capacity == 0 ? [] : ArrayPool<byte>.Shared.Rent(capacity);
        Input[from..].CopyTo(next);
        if (buffer.Length > 0)
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        buffer = next;
        length -= from;
    }
}
