using System.IO.Pipelines;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Streams a response's body to the client. It reads no more until the client has taken the last step.</summary>
internal sealed class ResponseBodyCopier(
    HttpContext http,
    ResponseHead head,
    IHopRewrite rewrite,
    ConnectionLease lease,
    ResponseReader reader
)
{
    // Two peers that are always ready would keep a socket thread from all other connections.
    private const int StepsBeforeYield = 32;

    private readonly BodyDecoder decoder = new(head);
    private readonly PipeWriter output = http.Response.BodyWriter;
    private readonly bool sendsChunks = ResponseHeadCopier.SendsChunks(head, http.Request);

    /// <summary>Sends the head at once, with as much of the body as has come.</summary>
    /// <exception cref="HopException">The body broke off, and the client's connection has been reset to show it.</exception>
    public async ValueTask CopyAsync()
    {
        await http.Response.StartAsync();
        try
        {
            WriteWhatHasCome();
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
        using var steps = new StepSizer();
        for (var step = 1L; !decoder.IsComplete; step++)
        {
            var received = await reader.ReceiveAsync(steps);
            if (received == 0)
            {
                decoder.EndInput();
            }

            WriteWhatHasCome();
            await FlushAsync();
            steps.Done(received);
            if (step % StepsBeforeYield == 0)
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

    private void WriteWhatHasCome()
    {
        var input = lease.Connection.Input.Span;
        var consumed = 0;
        while (decoder.Read(input[consumed..], out var data) is > 0 and var count)
        {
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

        // In one piece, where Write would cut it into the pool's blocks of 4 KiB.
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
            output.BeginLastChunk();
            output.EndLastChunk(decoder.Trailers?.Where(trailer => trailer.IsWellFormed) ?? [], rewrite);
        }

        // An upstream that has accepted a body early may still be reading it.
        if (lease.IsBodyUnsent && head.Status < StatusCodes.Status300MultipleChoices)
        {
            lease.IgnoreHangUp();
        }
        else
        {
            // Before the flush, so that a slow client does not keep the upstream's connection.
            lease.Finish(head);
        }
    }
}
