using System.Collections.Concurrent;
using System.IO.Pipelines;
using System.Threading.Channels;

namespace Lintel.Sidecar.Memcached;

/// <summary>
/// Pipelines commands over one stream. Replies come in order, and a command keeps its place in that order when its caller
/// gives up, so a late reply is dropped and never reaches another caller.
/// </summary>
internal sealed class MemcachedConnection : IAsyncDisposable
{
    public const int MaxUnsent = 8192;

    private readonly Stream stream;
    private readonly TimeProvider clock;
    private readonly Channel<Call> unsent = Channel.CreateBounded<Call>(
        new BoundedChannelOptions(MaxUnsent) { SingleReader = true }
    );
    private readonly ConcurrentQueue<Call> unanswered = new();

    public MemcachedConnection(Stream stream, TimeProvider clock)
    {
        this.stream = stream;
        this.clock = clock;
        Closed = RunAsync();
    }

    /// <summary>Ends, with the reason, when the connection does.</summary>
    public Task<string> Closed { get; }

    /// <summary>How long the oldest command has gone without its reply.</summary>
    public TimeSpan Silence => unanswered.TryPeek(out var oldest) ? clock.GetElapsedTime(oldest.SentAt) : TimeSpan.Zero;

    /// <returns>Null when the connection is lost or too far behind.</returns>
    public Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
    {
        var call = new Call(command, clock.GetTimestamp());
        if (!unsent.Writer.TryWrite(call))
        {
            call.SetResult(null);
        }

        return call.Task;
    }

    public async ValueTask DisposeAsync()
    {
        unsent.Writer.TryComplete();
        await stream.DisposeAsync();
        await Closed;
    }

    private async Task<string> RunAsync()
    {
        Task[] loops = [WriteAsync(), ReadAsync()];
        var fault = (await Task.WhenAny(loops)).Exception?.InnerException;
        unsent.Writer.TryComplete();
        await stream.DisposeAsync();
        await Task.WhenAll(loops).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (unanswered.TryDequeue(out var call) || unsent.Reader.TryRead(out call))
        {
            call.TrySetResult(null);
        }

        return fault?.Message ?? "the connection was closed";
    }

    private async Task WriteAsync()
    {
        var writer = PipeWriter.Create(stream);
        while (await unsent.Reader.WaitToReadAsync())
        {
            while (writer.UnflushedBytes < 64 << 10 && unsent.Reader.TryRead(out var call))
            {
                unanswered.Enqueue(call);
                System.Buffers.BuffersExtensions.Write(writer, call.Command.Bytes);
            }

            await writer.FlushAsync();
        }
    }

    private async Task ReadAsync()
    {
        var reader = PipeReader.Create(stream);
        while (await reader.ReadAsync() is { IsCompleted: false, Buffer: var buffer })
        {
            while (MemcachedResponse.TryRead(ref buffer, out var response))
            {
                if (!unanswered.TryPeek(out var call) || !call.Command.Fits(response))
                {
                    throw new MemcachedException("a reply does not belong to its command");
                }

                unanswered.TryDequeue(out _);
                call.SetResult(response);
            }

            reader.AdvanceTo(buffer.Start, buffer.End);
        }
    }

    private sealed class Call(MemcachedCommand command, long sentAt)
        : TaskCompletionSource<MemcachedResponse?>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public MemcachedCommand Command => command;

        public long SentAt => sentAt;
    }
}
