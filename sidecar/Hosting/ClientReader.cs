using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;

namespace Lintel.Sidecar.Hosting;

/// <summary>Stands between a client's bytes and Kestrel, so that no client takes more than its share of a thread or of memory.</summary>
internal sealed class ClientReader(Client client, IDuplexPipe transport) : PipeReader, IDuplexPipe
{
    // An unfinished head pins a block of Kestrel's pool.
    private const int Block = 4096;

    // A small finished head is part of what any idle connection costs.
    private const int SmallHead = 2048;
    private const int FewHeaders = 64;

    // Two string objects and a dictionary's entry.
    private const int BytesPerHeader = 96;
    private const int MaxHead = HttpServer.MaxRequestLineLength + HttpServer.MaxHeadersLength;

    private static int connections;

    private readonly int number = Interlocked.Increment(ref connections);
    private ReadOnlySequence<byte> buffer;
    private long parsed;
    private long unparsed;
    private long lastHead;
    private long bodyLeft;
    private volatile bool inRequest;

    public PipeReader Input => this;

    public PipeWriter Output => transport.Output;

    /// <summary>Bytes that are read from now on are a body, and are streamed.</summary>
    /// <returns>The memory that the request's head takes, as strings of two bytes a character.</returns>
    public long BeginRequest(IHeaderDictionary headers)
    {
        var headLength = Math.Min(parsed, MaxHead);
        var overhead = headers.Count * BytesPerHeader;
        // Kestrel keeps a request's headers, in case the next has the same.
        lastHead = headLength > SmallHead || headers.Count > FewHeaders ? headLength + overhead : 0;
        parsed = 0;
        unparsed = 0;
        bodyLeft = headers.ContentLength ?? 0;
        inRequest = true;
        return (2 * headLength) + overhead;
    }

    public void EndRequest() => inRequest = false;

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        var reading = transport.Input.ReadAsync(cancellationToken);
        var turnIsOver = InlineSockets.TurnIsOver(number);
        if (!inRequest)
        {
            client.HoldHead(HeldBytes() + (turnIsOver ? Client.StalledBytes : 0));
        }

        var result = await reading;
        if (turnIsOver)
        {
            await Task.Yield();
        }

        buffer = result.Buffer;
        return result;
    }

    public override bool TryRead(out ReadResult result)
    {
        var hasData = transport.Input.TryRead(out result);
        buffer = result.Buffer;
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
        if (!inRequest)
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

    private long HeldBytes()
    {
        var unfinished = parsed + unparsed;
        return lastHead + (unfinished > 0 ? Math.Min(unfinished, MaxHead) + Block : 0);
    }
}
