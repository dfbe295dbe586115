using Lintel.Keystone;
using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Revocations;

/// <summary>Reads the events from Keystone itself, for a pod that cannot follow the operator. It never reads before a read is due.</summary>
internal sealed class KeystonePoller(
    KeystoneSession session,
    RevocationList list,
    Fleet fleet,
    RevocationSettings settings,
    SidecarContext context
)
{
    /// <summary>How long after a read begins requests may wait for it. A healthy Keystone answers sooner.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(75);

    // Time to reach another replica.
    private static readonly TimeSpan TakeOverDelay = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly RevocationPacer pacer = new(restFactor: 5, maxBackoff: TimeSpan.FromMinutes(1));
    private RevocationReader reader = new(settings.History, context.Clock);
    private Task read = Task.CompletedTask;
    private Task readOrPatience = Task.CompletedTask;
    private long waitingSince;
    private TimeSpan wait;
    private TimeSpan intervalOfWait;
    private string? lastProblem;
    private volatile bool isRefused;

    public bool IsRefused => isRefused;

    public Fleet Fleet => fleet;

    private TimeSpan Interval => fleet.Interval > settings.Interval ? fleet.Interval : settings.Interval;

    /// <summary>Puts the next read at a random time in the coming interval, so that a fleet's first reads are spread out too.</summary>
    /// <param name="position">The operator's, which spares Keystone the events that the pod has already.</param>
    public void TakeOver(DateTimeOffset? position)
    {
        lock (gate)
        {
            reader = new RevocationReader(settings.History, context.Clock, position);
            WaitFor(TakeOverDelay + (Interval * Random.Shared.NextDouble()));
        }
    }

    /// <summary>Starts a read if one is due.</summary>
    /// <returns>Ends with the read that is under way, or when <see cref="Patience"/> with it ends.</returns>
    public Task ReadIfDue()
    {
        lock (gate)
        {
            if (read.IsCompleted && IsDue())
            {
                var from = reader;
                read = Task.Run(() => ReadAsync(from));
                readOrPatience = Task.WhenAny(read, Task.Delay(Patience, context.Clock));
            }

            return readOrPatience;
        }
    }

    /// <summary>The same, but ends only with the read.</summary>
    public Task ReadIfDueAndWait()
    {
        lock (gate)
        {
            ReadIfDue();
            return read;
        }
    }

    // A wait stretches and shrinks with the fleet's interval, which keeps the pods as spread out as they were.
    private bool IsDue() =>
        wait == TimeSpan.Zero || context.Clock.GetElapsedTime(waitingSince) >= wait * (Interval / intervalOfWait);

    private void WaitFor(TimeSpan pause)
    {
        lock (gate)
        {
            waitingSince = context.Clock.GetTimestamp();
            wait = pause;
            intervalOfWait = Interval;
        }
    }

    private async Task ReadAsync(RevocationReader from)
    {
        try
        {
            var batch = await from.ReadAsync(session, CancellationToken.None);
            Record(batch);
            WaitFor(pacer.AfterSuccess(Interval, batch.Took));
        }
        catch (Exception e)
        {
            WaitFor(from.IsRefused ? RevocationPacer.AfterRefusal : pacer.AfterFailure(Interval));
            Report(e);
        }

        isRefused = from.IsRefused;
    }

    private void Record(RevocationBatch batch)
    {
        if (batch.ReachesBack is { } reachesBack)
        {
            list.Begin(batch.StartedAt, reachesBack);
        }

        list.Add(batch.Events, settings.History);
        list.MarkCurrent(batch.StartedAt, TimeSpan.Zero);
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
