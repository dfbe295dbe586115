using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Runtime;

/// <summary>Runs a job again and again until it is disposed. A fault in one run is logged and does not end the next.</summary>
internal sealed class Repeater : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly Task loop;

    public Repeater(
        TimeSpan interval,
        SidecarContext context,
        Func<CancellationToken, Task> job,
        bool atOnce = false
    ) => loop = RunAsync(new PeriodicTimer(interval, context.Clock), context.Log, job, atOnce);

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await loop.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.Dispose();
    }

    private async Task RunAsync(PeriodicTimer timer, ILogger log, Func<CancellationToken, Task> job, bool atOnce)
    {
        using (timer)
        {
            for (var due = atOnce; due || await timer.WaitForNextTickAsync(stop.Token); due = false)
            {
                try
                {
                    await job(stop.Token);
                }
                catch (Exception e) when (!stop.IsCancellationRequested)
                {
                    log.BackgroundJobFailed(e);
                }
            }
        }
    }
}
