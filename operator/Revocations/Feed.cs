using Lintel.Keystone;
using Lintel.Keystone.Revocation;

namespace Lintel.Operator.Revocations;

/// <summary>One Keystone and login: the reader, its log, and who follows it.</summary>
internal sealed partial class Feed(Uri keystone, TimeSpan history, TimeProvider clock, ILogger log)
{
    private readonly RevocationReader reader = new(history, clock);
    private readonly RevocationPacer pacer = new(restFactor: 2, maxBackoff: TimeSpan.FromSeconds(30));
    private string? lastProblem;
    private long dueAt = long.MinValue;

    public Uri Keystone => keystone;

    public TimeSpan History => history;

    public RevocationLog Log { get; } = new(history, clock);

    public FollowerCount Followers { get; } = new(clock);

    public TimeSpan UntilDue => clock.GetTimestamp() is var now && now < dueAt ? clock.GetElapsedTime(now, dueAt) : TimeSpan.Zero;

    /// <summary>Reads once, and sets when the next read is due.</summary>
    public async Task ReadAsync(FeedGrant grant, long maxLogSize, CancellationToken cancel)
    {
        TimeSpan pause;
        try
        {
            var batch = await grant.Link.ReadRevocationsAsync(reader, cancel);
            Log.Append(batch, reader.Position, maxLogSize);
            OperatorMetrics.RevocationReads.WithLabels("done").Inc();
            OperatorMetrics.RevocationEvents.Inc(batch.Events.Length);
            lastProblem = null;
            pause = pacer.AfterSuccess(grant.Interval, batch.Took);
        }
        catch (Exception fault) when (!cancel.IsCancellationRequested)
        {
            OperatorMetrics.RevocationReads.WithLabels("failed").Inc();
            // Only these messages are known to quote no response.
            var problem = fault is KeystoneException ? fault.Message : fault.GetType().Name;
            if (problem != lastProblem)
            {
                LogFailure(log, grant.Config, problem);
            }

            lastProblem = problem;
            pause = reader.IsRefused ? RevocationPacer.AfterRefusal : pacer.AfterFailure(grant.Interval);
        }

        dueAt = clock.GetTimestamp() + (long)(pause.TotalSeconds * clock.TimestampFrequency);
    }

    [LoggerMessage(LogLevel.Warning, "Cannot read revocation events for {Config}: {Cause}")]
    private static partial void LogFailure(ILogger log, Kube.ObjectKey config, string cause);
}
