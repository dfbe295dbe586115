using System.Buffers;
using System.Collections.Concurrent;
using System.IO.Pipelines;
using System.Threading.Channels;

namespace Lintel.Sidecar.Memcached;

/// <summary>
/// Pipelines commands over one stream. Responses come in order, and a command keeps its place in that order when its
/// caller times out. So a late response is dropped, and never reaches another caller.
/// </summary>
internal sealed class MemcachedConnection : IAsyncDisposable
{
    public const int MaxUnsent = 8192;

    private const int MaxBatchBytes = 64 * 1024;

    private readonly Stream stream;
    private readonly TimeProvider clock;
    private readonly Channel<Call> unsent = Channel.CreateBounded<Call>(
        new BoundedChannelOptions(MaxUnsent) { SingleReader = true }
    );
    private readonly ConcurrentQueue<Call> unanswered = new();
    private readonly long openedAt;
    private volatile bool isClosed;

    public MemcachedConnection(Stream stream, TimeProvider clock)
    {
        this.stream = stream;
        this.clock = clock;
        openedAt = clock.GetTimestamp();
        Closed = RunAsync();
    }

    /// <summary>Completes, with the reason, when the connection closes.</summary>
    public Task<string> Closed { get; }

    /// <summary>It is true before any command fails for that reason.</summary>
    public bool IsClosed => isClosed;

    public TimeSpan Age => clock.GetElapsedTime(openedAt);

    /// <summary>How long the oldest command has been waiting for its response.</summary>
    public TimeSpan OldestWait =>
        unanswered.TryPeek(out var oldest) ? clock.GetElapsedTime(oldest.SentAt) : TimeSpan.Zero;

    /// <returns>Null when the connection is lost, or too many commands are waiting to be sent.</returns>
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
        var firstToEnd = await Task.WhenAny(loops);
        var fault = firstToEnd.Exception?.InnerException;

        isClosed = true;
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
            while (writer.UnflushedBytes < MaxBatchBytes && unsent.Reader.TryRead(out var call))
            {
                unanswered.Enqueue(call);
                writer.Write(call.Command.Bytes);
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
                if (!unanswered.TryPeek(out var call) || !call.Command.Accepts(response))
                {
                    throw new MemcachedException("a response does not match the command that was sent");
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
