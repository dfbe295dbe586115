using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Receives the bytes of one response, and parses its heads.</summary>
internal sealed class ResponseReader(ConnectionLease lease, RequestShape request)
{
    /// <summary>The usual size of a read, and so the memory that a client that stops reading ties up.</summary>
    public const int SmallReadSize = 8 << 10;

    private readonly UpstreamConnection connection = lease.Connection;

    /// <summary>Whether any byte of the response has arrived.</summary>
    public bool HasReceived { get; private set; }

    /// <summary>Reads the next head, interim or final.</summary>
    /// <exception cref="HopException">No valid head arrived.</exception>
    public async ValueTask<ResponseHead> ReadHeadAsync()
    {
        while (true)
        {
            if (ResponseParser.TryParse(connection.Input.Span, request.Method, out var length) is { } head)
            {
                connection.Consume(length);
                return head;
            }

            var received = await ReceiveAsync(sizer: null);
            if (received == 0)
            {
                throw HopException.BadResponse("the connection closed before the response's headers were complete");
            }
        }
    }

    /// <summary>Waits for bytes, and adds them to the connection's input.</summary>
    /// <param name="sizer">Chooses the size of the read; null for a small one.</param>
    /// <returns>0 when the upstream has closed.</returns>
    /// <exception cref="HopException">The connection has failed.</exception>
    public async ValueTask<int> ReceiveAsync(ReadSizer? sizer)
    {
        int count;
        try
        {
            if (HasReceived)
            {
                connection.Acknowledge();
            }

            await connection.WaitForInputAsync();
            count = await connection.ReceiveAsync(sizer?.NextSize() ?? SmallReadSize);
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            // A reset discards what the upstream had yet to send, so it is never a valid end of a body
            // (RFC 9112 section 8).
            throw lease.Failure ?? HopException.BadResponse("the connection was reset");
        }

        // A close by the lease looks like the end of the stream, and must not be mistaken for the end of a body.
        if (lease.Failure is { } failure)
        {
            throw failure;
        }

        HasReceived |= count > 0;
        lease.NoteActivity();
        return count;
    }

    /// <summary>
    /// Call after a complete response. It completes when either side closes, or the upstream sends unsolicited bytes.
    /// </summary>
    public async Task WaitForCloseAsync()
    {
        try
        {
            await connection.WaitForInputAsync();
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            // A reset counts as a close.
        }
    }
}
