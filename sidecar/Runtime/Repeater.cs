using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Runtime;

/// <summary>
/// Runs a job at a fixed interval until it is disposed. A run that fails is logged, and the next still happens.
/// </summary>
internal sealed class Repeater : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly LogThrottle throttle;
    private readonly Task loop;

    /// <param name="atOnce">Whether the first run is now, and not after one interval.</param>
    public Repeater(TimeSpan interval, SidecarContext context, Func<CancellationToken, Task> job, bool atOnce = false)
    {
        throttle = new LogThrottle(context.Clock);
        loop = RepeatAsync(new PeriodicTimer(interval, context.Clock), context.Log, job, atOnce);
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await loop.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.Dispose();
    }

    private async Task RepeatAsync(PeriodicTimer timer, ILogger log, Func<CancellationToken, Task> job, bool atOnce)
    {
        using (timer)
        {
            if (atOnce)
            {
                await RunOnceAsync(job, log);
            }

            while (await timer.WaitForNextTickAsync(stop.Token))
            {
                await RunOnceAsync(job, log);
            }
        }
    }

    private async Task RunOnceAsync(Func<CancellationToken, Task> job, ILogger log)
    {
        try
        {
            await job(stop.Token);
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            if (throttle.Allows())
            {
                log.BackgroundJobFailed(e);
            }
        }
    }
}
