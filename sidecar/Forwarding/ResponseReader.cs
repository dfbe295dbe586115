using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Receives the bytes of one response, and parses its heads.</summary>
internal sealed class ResponseReader(ConnectionLease lease, RequestShape request)
{
    /// <summary>What one read takes, and so what a client that stops reading makes the sidecar hold.</summary>
    public const int SmallStep = 8 << 10;

    private readonly UpstreamConnection connection = lease.Connection;

    public bool HasReceived { get; private set; }

    /// <summary>The next head, interim or final.</summary>
    /// <exception cref="HopException">There is none.</exception>
    public async ValueTask<ResponseHead> ReadHeadAsync()
    {
        while (true)
        {
            if (ResponseParser.TryParse(connection.Input.Span, request.Method, out var length) is { } head)
            {
                connection.Consume(length);
                return head;
            }

            if (await ReceiveAsync(steps: null) == 0)
            {
                throw HopException.BadResponse("the connection closed before the response's head had come");
            }
        }
    }

    /// <summary>Waits for bytes, and adds them to the connection's input.</summary>
    /// <param name="steps">Chooses how many to take; null for a small step.</param>
    /// <returns>0 when the upstream has closed.</returns>
    /// <exception cref="HopException">The connection has failed.</exception>
    public async ValueTask<int> ReceiveAsync(StepSizer? steps)
    {
        int count;
        try
        {
            if (HasReceived)
            {
                connection.Acknowledge();
            }

            await connection.WaitForInputAsync();
            count = await connection.ReceiveAsync(steps?.Next() ?? SmallStep);
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            // A reset discards what the upstream had yet to send, so it never ends a body (RFC 9112 section 8).
            throw lease.Failure ?? HopException.BadResponse("the connection was reset");
        }

        // The lease's own close looks like the end of the stream, and must not pass for the end of a body.
        if (lease.Failure is { } failure)
        {
            throw failure;
        }

        HasReceived |= count > 0;
        lease.NoteActivity();
        return count;
    }

    /// <summary>After a whole response: completes when either side closes, or the upstream sends what nobody asked for.</summary>
    public async Task WaitForCloseAsync()
    {
        try
        {
            await connection.WaitForInputAsync();
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            // The same as a close.
        }
    }
}
