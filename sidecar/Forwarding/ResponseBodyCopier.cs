using System.IO.Pipelines;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Streams a response's body to the client. It applies backpressure: the next read waits until the last one has been
/// flushed to the client.
/// </summary>
internal sealed class ResponseBodyCopier(
    HttpContext http,
    ResponseHead head,
    IHopRewrite rewrite,
    ConnectionLease lease,
    ResponseReader reader
)
{
    // Without yielding, two peers that are always ready would starve the other connections on this socket thread.
    private const int ReadsBeforeYield = 32;

    private readonly BodyDecoder decoder = new(head);
    private readonly PipeWriter output = http.Response.BodyWriter;
    private readonly bool sendsChunks = ResponseHeadCopier.SendsChunks(head, http.Request);

    /// <summary>Sends the head at once, with as much of the body as has arrived.</summary>
    /// <exception cref="HopException">
    /// The body is incomplete. The client's connection has been reset, so that the client can tell.
    /// </exception>
    public async ValueTask CopyAsync()
    {
        await http.Response.StartAsync();
        try
        {
            WriteReceivedData();
            await FlushAsync();
            if (!decoder.IsComplete)
            {
                await CopyRestAsync();
            }
        }
        catch (HopException)
        {
            lease.Close();
            await output.FlushAsync();
            http.Abort();
            throw;
        }
    }

    private async Task CopyRestAsync()
    {
        using var sizer = new ReadSizer();
        for (var reads = 1L; !decoder.IsComplete; reads++)
        {
            var received = await reader.ReceiveAsync(sizer);
            if (received == 0)
            {
                decoder.EndInput();
            }

            WriteReceivedData();
            await FlushAsync();
            sizer.NoteFlushed(received);
            if (reads % ReadsBeforeYield == 0)
            {
                await Task.Yield();
            }
        }
    }

    private async ValueTask FlushAsync()
    {
        var flushed = await output.FlushAsync();
        if (flushed.IsCompleted && !decoder.IsComplete)
        {
            throw HopException.ClientGone();
        }
    }

    private void WriteReceivedData()
    {
        var input = lease.Connection.Input.Span;
        var consumed = 0;
        while (true)
        {
            var count = decoder.Read(input[consumed..], out var data);
            if (count == 0)
            {
                break;
            }

            Write(data);
            consumed += count;
        }

        lease.Connection.Consume(consumed);
        if (decoder.IsComplete)
        {
            EndBody();
        }
    }

    private void Write(ReadOnlySpan<byte> data)
    {
        if (data.IsEmpty)
        {
            return;
        }

        if (sendsChunks)
        {
            output.BeginChunk(data.Length);
        }

        // GetSpan keeps the data in one piece. Write would split it into the pool's 4 KiB blocks.
        data.CopyTo(output.GetSpan(data.Length));
        output.Advance(data.Length);
        if (sendsChunks)
        {
            output.EndChunk();
        }
    }

    private void EndBody()
    {
        if (sendsChunks)
        {
            var trailers = decoder.Trailers?.Where(trailer => trailer.IsWellFormed) ?? [];
            output.BeginLastChunk();
            output.EndLastChunk(trailers, rewrite);
        }

        // An upstream that reports success before the upload has ended may still be reading it.
        var acceptedUploadEarly = lease.IsBodyUnsent && head.Status < StatusCodes.Status300MultipleChoices;
        if (acceptedUploadEarly)
        {
            lease.IgnoreClientDisconnect();
        }
        else
        {
            // This precedes the flush, so that a slow client does not tie up the upstream's connection.
            lease.Finish(head);
        }
    }
}
