using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Hosting;

/// <summary>Stands between a client's bytes and Kestrel, so that no client takes more than its share of a thread or of memory.</summary>
internal sealed class ClientReader(ConnectionContext connection, int number, HeadBudget budget) : PipeReader, IDuplexPipe
{
    // An unfinished head pins a block of Kestrel's pool. A small finished one is part of what any idle connection costs.
    private const int Block = 4096, SmallHead = 2048, LargestHead = HttpServer.LongestRequestLine + HttpServer.LargestHeaders;

    private static int connections;

    private readonly IDuplexPipe transport = connection.Transport;
    private readonly LinkedListNode<(ConnectionContext, long)> holder = new((connection, 0));
    private ReadOnlySequence<byte> buffer;
    private long parsed, unparsed, lastHead, bodyLeft, charged;
    private Task? request = Task.CompletedTask;

    // Null while the handler is still starting.
    private bool InRequest => request is not { IsCompleted: true };

    public PipeReader Input => this;

    public PipeWriter Output { get; } = new ClientWriter(connection.Transport.Output, number);

    public static ConnectionDelegate Before(ConnectionDelegate next, HeadBudget budget) => async connection =>
    {
        var reader = new ClientReader(connection, Interlocked.Increment(ref connections), budget);
        connection.Features.Set(reader);
        connection.Transport = reader;
        try
        {
            await next(connection);
        }
        finally
        {
            reader.Charge(0);
            connection.Transport = reader.transport;
        }
    };

    /// <summary>Tells each connection's reader when a request is being handled: bytes that it reads then are a body, and are streamed.</summary>
    public static RequestDelegate Around(RequestDelegate handle) => http =>
    {
        var reader = http.Features.GetRequiredFeature<ClientReader>();
        // Kestrel keeps a request's header values, in case the next has the same.
        reader.lastHead = reader.parsed > SmallHead ? reader.parsed : 0;
        (reader.parsed, reader.unparsed, reader.bodyLeft, reader.request) = (0, 0, http.Request.ContentLength ?? 0, null);
        reader.Charge(0);
        return reader.request = handle(http);
    };

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        if (!InRequest)
            Charge(Math.Min(lastHead, LargestHead) + (parsed + unparsed > 0 ? Math.Min(parsed + unparsed, LargestHead) + Block : 0));
        var result = await transport.Input.ReadAsync(cancellationToken);
        if (InlineSockets.TurnIsOver(number))
            await Task.Yield();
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
        // Kestrel skips the body of a refused request after the handler has ended, and holds none of it.
        var (left, all) = (buffer.Slice(consumed).Length, buffer.Length);
        var body = Math.Min(bodyLeft, all - left);
        bodyLeft -= body;
        if (!InRequest)
        {
            // A new head goes to the back of the queue, however long its connection was idle.
            if (parsed + unparsed == 0)
                Charge(0);
            (parsed, unparsed) = (parsed + all - left - body, left);
        }

        buffer = default;
        transport.Input.AdvanceTo(consumed, examined);
    }

    public override void CancelPendingRead() => transport.Input.CancelPendingRead();

    public override void Complete(Exception? exception = null) => transport.Input.Complete(exception);

    private void Charge(long bytes)
    {
        if (bytes != charged)
            budget.Hold(holder, charged = bytes);
    }
}
