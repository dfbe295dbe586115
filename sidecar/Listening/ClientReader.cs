using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;

namespace Lintel.Sidecar.Listening;

/// <summary>Stands between a client's bytes and Kestrel, so that no client takes more than its share of a thread or of memory.</summary>
internal sealed class ClientReader(Client client, IDuplexPipe transport) : PipeReader, IDuplexPipe
{
    // An unfinished head pins a block of Kestrel's pool.
    private const int Block = 4096;

    private const int MaxHead = HttpServer.MaxRequestLineLength + HttpServer.MaxHeadersLength;

    private static int connections;

    private readonly int number = Interlocked.Increment(ref connections);
    private ReadOnlySequence<byte> buffer;
    private long parsed;
    private long unparsed;
    private long bodyLeft;
    private ChunkMeter chunks;
    private IHeaderDictionary? chunkedRequest;
    private volatile bool inRequest;

    public PipeReader Input => this;

    public PipeWriter Output => transport.Output;

    /// <summary>Bytes that are read from now on are a body, and are streamed.</summary>
    /// <returns>The length of the request's head.</returns>
    public long BeginRequest(IHeaderDictionary headers)
    {
        var headLength = Math.Min(parsed, MaxHead);
        parsed = 0;
        unparsed = 0;
        bodyLeft = headers.ContentLength ?? 0;
        chunkedRequest = headers.TransferEncoding.Count > 0 ? headers : null;
        chunks = new ChunkMeter(isChunked: chunkedRequest is not null);
        inRequest = true;
        return headLength;
    }

    /// <summary>Kestrel has found data in what it read last, and waits for that to be taken before it reads on.</summary>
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
        var turnIsOver = InlineSockets.TurnIsOver(number);
        if (!inRequest)
        {
            ForgetSkippedChunks();
            client.HoldHead(HeldBytes() + (turnIsOver ? Client.StalledBytes : 0));
        }

        var result = await reading;
        if (turnIsOver)
        {
            await Task.Yield();
        }

        return HandOver(result);
    }

    public override bool TryRead(out ReadResult result)
    {
        var hasData = transport.Input.TryRead(out result);
        result = HandOver(result);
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
            // A new head goes to the back of the queue, however long its connection was idle.
            if (parsed + unparsed == 0)
            {
                client.HoldHead(0);
            }

            parsed += taken - body;
            unparsed = left;
        }

        buffer = default;
        transport.Input.AdvanceTo(consumed, examined);
    }

    public override void CancelPendingRead() => transport.Input.CancelPendingRead();

    public override void Complete(Exception? exception = null) => transport.Input.Complete(exception);

    private ReadResult HandOver(ReadResult result)
    {
        buffer = result.Buffer;
        // Kestrel takes a body for cut short as soon as the client has closed, even when all of it is there.
        var holdsRestOfBody = bodyLeft > 0 && buffer.Length >= bodyLeft;
        return new ReadResult(buffer, result.IsCanceled, result.IsCompleted && !holdsRestOfBody);
    }

    // Chunks that Kestrel skips after the handler has ended may be trailers, so they count as a head until it has done.
    // It then clears the request's headers.
    private void ForgetSkippedChunks()
    {
        if (chunkedRequest is { TransferEncoding.Count: 0 })
        {
            chunkedRequest = null;
            parsed = 0;
            unparsed = 0;
        }
    }

    private long HeldBytes()
    {
        var unfinished = parsed + unparsed;
        return client.RetainedBytes + (unfinished > 0 ? Math.Min(unfinished, MaxHead) + Block : 0);
    }
}
