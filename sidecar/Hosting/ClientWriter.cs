using System.IO.Pipelines;

namespace Lintel.Sidecar.Hosting;

/// <summary>Lets other connections have the thread now and then while a long reply is being sent.</summary>
/// <remarks>
/// The connection to the app is no place for this: HttpClient knows a spoiled connection by a read that completes at once, and would
/// otherwise give stray bytes to the next caller as a reply.
/// </remarks>
internal sealed class ClientWriter(PipeWriter inner, int connection) : PipeWriter
{
    public override bool CanGetUnflushedBytes => inner.CanGetUnflushedBytes;

    public override long UnflushedBytes => inner.UnflushedBytes;

    public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) =>
        InlineSockets.TurnIsOver(connection) ? FlushAndYieldAsync(cancellationToken) : inner.FlushAsync(cancellationToken);

    public override Memory<byte> GetMemory(int sizeHint = 0) => inner.GetMemory(sizeHint);

    public override Span<byte> GetSpan(int sizeHint = 0) => inner.GetSpan(sizeHint);

    public override void Advance(int bytes) => inner.Advance(bytes);

    public override void CancelPendingFlush() => inner.CancelPendingFlush();

    public override void Complete(Exception? exception = null) => inner.Complete(exception);

    private async ValueTask<FlushResult> FlushAndYieldAsync(CancellationToken cancellationToken)
    {
        var result = await inner.FlushAsync(cancellationToken);
        await Task.Yield();
        return result;
    }
}
