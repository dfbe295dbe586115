using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.RateLimiting;

internal enum WaitEnd
{
    Permit,
    HungUp,
    NoRoom,
}

/// <summary>Where requests wait for their turns. Each holds a connection and its buffers, so their number is bounded.</summary>
internal sealed class WaitingRoom(SidecarContext context, int capacity = WaitingRoom.MaxWaiting)
{
    public const int MaxWaiting = 2000;

    private int waiting;

    public async Task<WaitEnd> WaitAsync(TimeSpan wait, CancellationToken hungUp)
    {
        try
        {
            if (Interlocked.Increment(ref waiting) > capacity)
            {
                return WaitEnd.NoRoom;
            }

            // Once the pod is stopping, a request that waited on might find the app gone. Its turn is counted, so the rate holds.
            var over = context.Drain.Begun.WaitAsync(
                TimeSpan.FromMilliseconds(Math.Ceiling(wait.TotalMilliseconds)),
                context.Clock,
                hungUp
            );
            context.Metrics.Waiting.Inc();
            await over.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            context.Metrics.Waiting.Dec();
            context.Metrics.DelaySeconds.Observe(wait.TotalSeconds);
            return hungUp.IsCancellationRequested ? WaitEnd.HungUp : WaitEnd.Permit;
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
        }
    }
}
