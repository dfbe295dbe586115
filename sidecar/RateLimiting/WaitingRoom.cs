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
/// Where requests wait until their permits are due, or for a slot. Each holds a connection and its buffers, so their number is
/// bounded.
/// </summary>
internal sealed class WaitingRoom(SidecarContext context, int capacity = WaitingRoom.MaxWaiting)
{
    public const int MaxWaiting = 2000;

    private int waiting;

    /// <summary>Waits until a permit is due.</summary>
    public async Task<WaitResult> WaitAsync(TimeSpan wait, CancellationToken clientGone)
    {
        // The wait also ends when the pod begins to drain, since the app might be gone later. The request's permit is
        // already counted, so the rate still holds.
        var result = await StayAsync(context.Drain.Begun, wait, clientGone);
        if (result != WaitResult.NoRoom)
        {
            context.Metrics.DelaySeconds.Observe(wait.TotalSeconds);
        }

        return result;
    }

    /// <summary>Waits for a slot, until the timeout at most. If there is no room, it does not wait at all.</summary>
    public async Task WaitForAsync(Task slot, TimeSpan timeout, CancellationToken clientGone)
    {
        var began = context.Clock.GetTimestamp();
        if (await StayAsync(slot, timeout, clientGone) != WaitResult.NoRoom)
        {
            context.Metrics.DelaySeconds.Observe(context.Clock.GetElapsedTime(began).TotalSeconds);
        }
    }

    private async Task<WaitResult> StayAsync(Task until, TimeSpan wait, CancellationToken clientGone)
    {
        try
        {
            if (Interlocked.Increment(ref waiting) > capacity)
            {
                return WaitResult.NoRoom;
            }

            // A timer drops fractions of a millisecond, and would end the wait early.
            var timeout = TimeSpan.FromMilliseconds(Math.Ceiling(wait.TotalMilliseconds));
            var waitOver = until.WaitAsync(timeout, context.Clock, clientGone);
            context.Metrics.Waiting.Inc();
            await waitOver.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            context.Metrics.Waiting.Dec();
            return clientGone.IsCancellationRequested ? WaitResult.ClientGone : WaitResult.Completed;
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
        }
    }
}
