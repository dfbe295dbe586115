using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;

namespace Lintel.Sidecar.Listening;

/// <summary>
/// Meters the bytes that Kestrel reads from a client, so that no client takes more than its share of a thread or of
/// memory.
/// </summary>
internal sealed class ClientReader(Client client, IDuplexPipe transport) : PipeReader, IDuplexPipe
{
    // An unfinished head pins a block of Kestrel's pool.
    private const int PoolBlockSize = 4096;

    private const int MaxHeadLength = HttpServer.MaxRequestLineLength + HttpServer.MaxHeadersLength;

    private static int lastConnectionId;

    private readonly int connectionId = Interlocked.Increment(ref lastConnectionId);

    // What the last read gave to Kestrel.
    private ReadOnlySequence<byte> buffer;

    // The bytes of the next request's head that Kestrel has consumed, and those that it has seen and left.
    private long headParsed;
    private long headUnparsed;

    // The part of the Content-Length that Kestrel has not consumed yet.
    private long bodyLeft;

    private ChunkMeter chunks;

    // The headers of the current request if it is chunked, until Kestrel has read all of its body.
    private IHeaderDictionary? chunkedRequestHeaders;

    private volatile bool inRequest;

    public PipeReader Input => this;

    public PipeWriter Output => transport.Output;

    /// <summary>Bytes that are read from now on are a body, and are streamed.</summary>
    /// <returns>The length of the request's head.</returns>
    public long BeginRequest(IHeaderDictionary headers)
    {
        var headLength = Math.Min(headParsed, MaxHeadLength);
        headParsed = 0;
        headUnparsed = 0;
        bodyLeft = headers.ContentLength ?? 0;
        chunkedRequestHeaders = headers.TransferEncoding.Count > 0 ? headers : null;
        chunks = new ChunkMeter(isChunked: chunkedRequestHeaders is not null);
        inRequest = true;
        return headLength;
    }

    /// <summary>
    /// Call when the last read contained body data. Kestrel does not read again until that data has been consumed.
    /// </summary>
    public void NoteBodyData() => chunks.NoteData();

    public void EndRequest() => inRequest = false;

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        if (inRequest && chunks.IsOverLimit)
        {
            throw new BadHttpRequestException("A chunk's size line or the trailers are too long.");
        }

        var reading = transport.Input.ReadAsync(cancellationToken);
        var shouldYield = InlineSockets.ShouldYield(connectionId);
        if (!inRequest)
        {
            ForgetSkippedChunks();
            shouldYield |= headParsed + headUnparsed > 0 && client.IsSheddingBehind;

            // A connection that yields may wait for a thread with full buffers, so it is charged like a stalled one.
            var stalledBytes = shouldYield ? Client.StalledBytes : 0;
            client.ReportHeadBytes(HeldBytes() + stalledBytes);
        }

        var result = await reading;
        if (shouldYield)
        {
            await Task.Yield();
        }

        return PrepareForKestrel(result);
    }

    public override bool TryRead(out ReadResult result)
    {
        var hasData = transport.Input.TryRead(out result);
        result = PrepareForKestrel(result);
        return hasData;
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        var left = buffer.Slice(consumed).Length;
        var taken = buffer.Length - left;
        // Kestrel skips the body of a refused request after the handler has ended, and holds none of it.
        var body = Math.Min(bodyLeft, taken);
        bodyLeft -= body;
        if (inRequest)
        {
            chunks.NoteRead(taken, left);
        }
        else
        {
            // A new head goes to the back of the head budget's queue, however long its connection was idle.
            var startsNewHead = headParsed + headUnparsed == 0;
            if (startsNewHead)
            {
                client.ReportHeadBytes(0);
            }

            headParsed += taken - body;
            headUnparsed = left;
        }

        buffer = default;
        transport.Input.AdvanceTo(consumed, examined);
    }

    public override void CancelPendingRead() => transport.Input.CancelPendingRead();

    public override void Complete(Exception? exception = null) => transport.Input.Complete(exception);

    private ReadResult PrepareForKestrel(ReadResult result)
    {
        buffer = result.Buffer;
        // Kestrel treats a body as truncated as soon as the client has closed, even when all of it is in the buffer. So
        // the close is hidden until the body has been consumed.
        var holdsRestOfBody = bodyLeft > 0 && buffer.Length >= bodyLeft;
        return new ReadResult(buffer, result.IsCanceled, result.IsCompleted && !holdsRestOfBody);
    }

    // Kestrel skips the rest of a chunked body after the handler has ended. Those bytes may be trailers, which it
    // stores, so they count as a head until it has finished. The sign of that is that it clears the request's headers.
    private void ForgetSkippedChunks()
    {
        if (chunkedRequestHeaders is { TransferEncoding.Count: 0 })
        {
            chunkedRequestHeaders = null;
            headParsed = 0;
            headUnparsed = 0;
        }
    }

    private long HeldBytes()
    {
        var unfinished = headParsed + headUnparsed;
        var unfinishedCost = unfinished > 0 ? Math.Min(unfinished, MaxHeadLength) + PoolBlockSize : 0;
        return client.RetainedBytes + unfinishedCost;
    }
}
