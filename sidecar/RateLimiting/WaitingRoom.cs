using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.RateLimiting;

internal enum WaitResult
{
    /// <summary>The wait is over, and the request may go on.</summary>
    Completed,
    ClientGone,
    NoRoom,
}

/// <summary>
/// Where requests wait until their permits are due. Each holds a connection and its buffers, so their number is
/// bounded.
/// </summary>
internal sealed class WaitingRoom(SidecarContext context, int capacity = WaitingRoom.MaxWaiting)
{
    public const int MaxWaiting = 2000;

    private int waiting;

    public async Task<WaitResult> WaitAsync(TimeSpan wait, CancellationToken clientGone)
    {
        try
        {
            if (Interlocked.Increment(ref waiting) > capacity)
            {
                return WaitResult.NoRoom;
            }

            // A timer drops fractions of a millisecond, and would end the wait early.
            var timeout = TimeSpan.FromMilliseconds(Math.Ceiling(wait.TotalMilliseconds));

            // The wait also ends when the pod begins to drain, since the app might be gone later. The request's permit
            // is already counted, so the rate still holds.
            var waitOver = context.Drain.Begun.WaitAsync(timeout, context.Clock, clientGone);
            context.Metrics.Waiting.Inc();
            await waitOver.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            context.Metrics.Waiting.Dec();
            context.Metrics.DelaySeconds.Observe(wait.TotalSeconds);
            return clientGone.IsCancellationRequested ? WaitResult.ClientGone : WaitResult.Completed;
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
        }
    }
}
