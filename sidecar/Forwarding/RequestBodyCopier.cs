using System.Buffers;
using System.IO.Pipelines;
using Lintel.Sidecar.Http;
using Lintel.Sidecar.Listening;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Streams a request's body upstream, while the response is being read.</summary>
internal sealed class RequestBodyCopier(
    HttpContext http,
    PipeReader body,
    RequestShape shape,
    IHopRewrite rewrite,
    ConnectionLease lease
)
{
    private const int MaxWriteSize = 16 << 10;

    private readonly UpstreamConnection connection = lease.Connection;
    private readonly Client? client = http.Features.Get<Client>();
    private Task copying = Task.CompletedTask;
    private bool hasWrittenData;

    /// <summary>Completes when the body has been sent, or cannot be.</summary>
    public Task Completion => copying;

    /// <summary>
    /// If the request's head is still buffered, it is sent with the body's first bytes, or alone if none have arrived.
    /// </summary>
    public void Start() => copying = CopyAsync();

    /// <summary>The lease must have ended. Kestrel reads and discards what is left of the body.</summary>
    public Task StopAsync()
    {
        // A cancellation token would not do: Kestrel could not read the rest of the body afterwards.
        if (!copying.IsCompleted)
        {
            body.CancelPendingRead();
        }

        return copying;
    }

    // Kestrel throws the same exception for a malformed chunk and for a truncated body. Only the message differs.
    private static bool IsMalformed(Exception exception) =>
        exception switch
        {
            BadHttpRequestException => !exception.Message.StartsWith("Unexpected end", StringComparison.Ordinal),
            ConnectionResetException => false,
            _ => exception.InnerException is OverflowException,
        };

    private async Task CopyAsync()
    {
        try
        {
            if (!body.TryRead(out var read))
            {
                if (!await connection.TryFlushAsync())
                {
                    return;
                }

                read = await body.ReadAsync();
            }

            while (await SendAsync(read))
            {
                read = await body.ReadAsync();
            }
        }
        catch (HopException e)
        {
            lease.Fail(e);
        }
        catch (Exception e)
        {
            // Whatever the cause, the upstream must not go on waiting for the rest.
            var failure = IsMalformed(e)
                ? new HopException(HopFailure.BadRequestBody, "a chunk is malformed")
                : HopException.ClientGone();
            lease.Fail(failure);
        }
    }

    /// <returns>Whether there is more to send.</returns>
    private async ValueTask<bool> SendAsync(ReadResult read)
    {
        if (read.IsCanceled)
        {
            body.AdvanceTo(read.Buffer.Start);
            return false;
        }

        var data = read.Buffer.Slice(0, Math.Min(read.Buffer.Length, MaxWriteSize));
        var isLast = read.IsCompleted && data.Length == read.Buffer.Length;
        Write(data);
        client?.Reader!.NoteBodyData();
        body.AdvanceTo(data.End);
        if (isLast && shape.IsChunked)
        {
            WriteLastChunk();
        }

        if (!await connection.TryFlushAsync())
        {
            return false;
        }

        lease.NoteActivity();
        if (isLast)
        {
            lease.NoteBodySent();
        }

        return !isLast;
    }

    private void Write(ReadOnlySequence<byte> data)
    {
        foreach (var segment in data)
        {
            if (shape.IsChunked)
            {
                RequestChunks.Write(connection.Output, segment.Span);
            }
            else
            {
                connection.Output.Write(segment.Span);
            }
        }

        hasWrittenData |= !data.IsEmpty;
    }

    private void WriteLastChunk()
    {
        var trailers = CheckedTrailers();
        // RequestWriter sends a 0 after the head. If the body is empty, that 0 is already the last chunk's size.
        if (hasWrittenData)
        {
            connection.Output.BeginLastChunk();
        }

        connection.Output.EndLastChunk(trailers, rewrite);
    }

    private IEnumerable<Field> CheckedTrailers()
    {
        var trailers = http.Features.GetRequiredFeature<IHttpRequestTrailersFeature>().Trailers;
        if (!RequestCheck.AreWellFormed(trailers))
        {
            throw new HopException(HopFailure.BadRequestBody, "a trailer is malformed");
        }

        return trailers.Select(trailer => new Field(trailer.Key, trailer.Value.ToString()));
    }
}
