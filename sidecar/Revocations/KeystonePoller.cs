using Lintel.Keystone;
using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Revocations;

/// <summary>
/// Reads revocation events directly from Keystone, for a pod that cannot follow the operator. It has no timer: callers
/// ask for a read, and it starts one only if one is due.
/// </summary>
internal sealed class KeystonePoller(
    KeystoneSession session,
    RevocationList list,
    Fleet fleet,
    RevocationSettings settings,
    SidecarContext context
)
{
    // How long after a read begins requests may wait for it. A healthy Keystone answers sooner.
    private static readonly TimeSpan MaxRequestWait = TimeSpan.FromMilliseconds(75);

    // Gives the pod time to reach another operator replica before it turns to Keystone.
    private static readonly TimeSpan TakeOverDelay = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly RevocationPacer pacer = new(restFactor: 5, maxBackoff: TimeSpan.FromMinutes(1));
    private RevocationReader reader = new(settings.History, context.Clock);
    private Task currentRead = Task.CompletedTask;
    private Task currentReadOrTimeout = Task.CompletedTask;
    private long scheduledAt;
    private TimeSpan scheduledDelay;
    private TimeSpan intervalWhenScheduled;
    private string? lastProblem;
    private volatile bool isRefused;

    /// <summary>Whether Keystone has no revocation API, or forbids it to Lintel's login.</summary>
    public bool IsRefused => isRefused;

    public Fleet Fleet => fleet;

    private TimeSpan Interval => fleet.Interval > settings.Interval ? fleet.Interval : settings.Interval;

    /// <summary>
    /// Takes over from the operator. The first read is at a random time in the coming interval, so that pods that lose
    /// the operator together do not all read together.
    /// </summary>
    /// <param name="position">Where the operator had got to, so that events are not fetched again.</param>
    public void TakeOver(DateTimeOffset? position)
    {
        lock (gate)
        {
            reader = new RevocationReader(settings.History, context.Clock, position);
            var jitter = Interval * Random.Shared.NextDouble();
            ScheduleNextRead(TakeOverDelay + jitter);
        }
    }

    /// <summary>Starts a read if one is due.</summary>
    /// <returns>Completes with the read in progress, or <see cref="MaxRequestWait"/> after that read began.</returns>
    public Task ReadIfDue()
    {
        lock (gate)
        {
            if (currentRead.IsCompleted && IsDue())
            {
                // TakeOver may replace the field before the task starts.
                var source = reader;
                currentRead = Task.Run(() => ReadAsync(source));
                currentReadOrTimeout = Task.WhenAny(currentRead, Task.Delay(MaxRequestWait, context.Clock));
            }

            return currentReadOrTimeout;
        }
    }

    /// <summary>Starts a read if one is due.</summary>
    /// <returns>Completes with the read in progress, however long that takes.</returns>
    public Task ReadIfDueAndWait()
    {
        lock (gate)
        {
            ReadIfDue();
            return currentRead;
        }
    }

    private bool IsDue()
    {
        if (scheduledDelay == TimeSpan.Zero)
        {
            return true;
        }

        // The delay scales with any change in the fleet's interval, which keeps the pods as spread out as they were.
        var elapsed = context.Clock.GetElapsedTime(scheduledAt);
        var scale = Interval / intervalWhenScheduled;
        return elapsed >= scheduledDelay * scale;
    }

    private void ScheduleNextRead(TimeSpan delay)
    {
        lock (gate)
        {
            scheduledAt = context.Clock.GetTimestamp();
            scheduledDelay = delay;
            intervalWhenScheduled = Interval;
        }
    }

    private async Task ReadAsync(RevocationReader source)
    {
        try
        {
            var batch = await source.ReadAsync(session, CancellationToken.None);
            Record(batch);
            ScheduleNextRead(pacer.AfterSuccess(Interval, batch.Took));
        }
        catch (Exception e)
        {
            var backoff = source.IsRefused ? RevocationPacer.AfterRefusal : pacer.AfterFailure(Interval);
            ScheduleNextRead(backoff);
            Report(e);
        }

        isRefused = source.IsRefused;
    }

    private void Record(RevocationBatch batch)
    {
        if (batch.ReachesBack is { } reachesBack)
        {
            list.BeginSource(batch.StartedAt, reachesBack);
        }

        list.Add(batch.Events, settings.History);
        list.MarkCurrent(batch.StartedAt, age: TimeSpan.Zero);
        context.Metrics.RevocationFeedUp.Set(1);
        lastProblem = null;
    }

    private void Report(Exception failure)
    {
        context.Metrics.RevocationFeedUp.Set(0);
        if (failure is not KeystoneException)
        {
            context.Log.BackgroundJobFailed(failure);
        }
        else if (failure.Message != lastProblem)
        {
            context.Log.RevocationsUnknown(failure.Message);
        }

        lastProblem = failure.Message;
    }
}
