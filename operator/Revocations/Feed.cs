using Lintel.Keystone;
using Lintel.Keystone.Revocation;

namespace Lintel.Operator.Revocations;

/// <summary>One Keystone and login: the reader, its log, and who follows it.</summary>
/// <param name="first">The grant that it started with.</param>
internal sealed partial class Feed(FeedGrant first, TimeProvider clock, ILogger log)
{
    private readonly RevocationReader reader = new(first.History, clock);
    private readonly RevocationPacer pacer = new(restFactor: 2, maxBackoff: TimeSpan.FromSeconds(30));
    private string? lastProblem;
    private long dueAt = long.MinValue;
    private volatile bool isShutOut;

    public Uri Keystone => first.Keystone;

    /// <summary>The namespace whose share of the replica it takes.</summary>
    public string Namespace => first.Config.Namespace;

    public TimeSpan History => first.History;

    /// <summary>As of the last read.</summary>
    public TimeSpan Interval { get; private set; } = first.Interval;

    /// <summary>Whether the operator may not read, where its pods perhaps may. A Keystone in trouble is so for all.</summary>
    public bool IsShutOut => isShutOut;

    public RevocationLog Log { get; } = new(first.History, clock);

    public FollowerCount Followers { get; } = new(clock);

    /// <param name="interval">The one in force now. A shorter one than before does not wait out the longer.</param>
    public TimeSpan UntilDue(TimeSpan interval)
    {
        var now = clock.GetTimestamp();
        return now >= dueAt || interval < Interval ? TimeSpan.Zero : clock.GetElapsedTime(now, dueAt);
    }

    /// <summary>Reads once, and sets when the next read is due.</summary>
    public async Task ReadAsync(FeedGrant grant, long maxLogSize, CancellationToken cancel)
    {
        Interval = grant.Interval;
        TimeSpan pause;
        try
        {
            var batch = await grant.Link.ReadRevocationsAsync(reader, cancel);
            Log.Append(batch, reader.Position, maxLogSize);
            OperatorMetrics.RevocationReads.WithLabels("done").Inc();
            OperatorMetrics.RevocationEvents.Inc(batch.Events.Length);
            lastProblem = null;
            isShutOut = false;
            pause = pacer.AfterSuccess(grant.Interval, batch.Took);
        }
        catch (Exception fault) when (!cancel.IsCancellationRequested)
        {
            OperatorMetrics.RevocationReads.WithLabels("failed").Inc();
            // Only a KeystoneException's message is known to quote no response.
            var problem = ExceptionText.Describe(fault, hideOuterMessage: fault is not KeystoneException);
            if (problem != lastProblem)
            {
                LogFailure(log, grant.Config, problem);
            }

            lastProblem = problem;
            isShutOut =
                reader.IsRefused
                || fault
                    is KeystoneException { Failure: KeystoneFailure.CredentialsRefused or KeystoneFailure.NotAllowed };
            pause = reader.IsRefused ? RevocationPacer.AfterRefusal : pacer.AfterFailure(grant.Interval);
        }

        dueAt = clock.GetTimestamp() + (long)(pause.TotalSeconds * clock.TimestampFrequency);
    }

    [LoggerMessage(LogLevel.Warning, "Cannot read revocation events for {Config}: {Cause}")]
    private static partial void LogFailure(ILogger log, Kube.ObjectKey config, string cause);
}
