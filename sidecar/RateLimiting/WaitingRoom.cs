namespace Lintel.Sidecar.RateLimiting;

internal enum WaitEnd
{
    Turn,
    HungUp,
    NoRoom,
}

/// <summary>Where requests wait for their turns. Each holds a connection and its buffers, so their number is bounded.</summary>
internal sealed class WaitingRoom(Surroundings around, int capacity = WaitingRoom.MostWaiting)
{
    public const int MostWaiting = 2000;

    private int waiting;

    public async Task<WaitEnd> WaitAsync(TimeSpan wait, CancellationToken hungUp)
    {
        try
        {
            if (Interlocked.Increment(ref waiting) > capacity)
                return WaitEnd.NoRoom;
            // Once the pod is stopping, a request that waited on might find the app gone. Its turn is counted, so the rate holds.
            var over = around.Drain.Begun.WaitAsync(
                TimeSpan.FromMilliseconds(Math.Ceiling(wait.TotalMilliseconds)),
                around.Clock,
                hungUp
            );
            around.Metrics.Waiting.Inc();
            await over.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            around.Metrics.Waiting.Dec();
            around.Metrics.DelaySeconds.Observe(wait.TotalSeconds);
            return hungUp.IsCancellationRequested ? WaitEnd.HungUp : WaitEnd.Turn;
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
        }
    }
}
