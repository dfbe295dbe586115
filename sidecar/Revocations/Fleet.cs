namespace Lintel.Sidecar.Revocations;

/// <summary>
/// How many pods follow the operator for this Keystone, as the operator last reported. When they lose the operator and
/// poll Keystone themselves, they share one budget of reads. It survives a change of configuration.
/// </summary>
internal sealed class Fleet(TimeProvider clock)
{
    /// <summary>The budget of all the followers of one operator replica together.</summary>
    private const double ReadsPerSecond = 5;

    /// <summary>The budget while Keystone is too slow even for the operator. More reads would not help.</summary>
    private const double ReadsPerSecondWhileOverloaded = 0.5;

    // The operator reports an overload again with each page. The report must expire in case the operator goes away.
    private static readonly TimeSpan OverloadTtl = TimeSpan.FromMinutes(1);

    private readonly Lock gate = new();
    private int size;
    private long? overloadedAt;

    /// <summary>How long each pod must wait between its reads. Zero until the operator has been reached.</summary>
    public TimeSpan Interval
    {
        get
        {
            lock (gate)
            {
                var isOverloaded = overloadedAt is { } at && clock.GetElapsedTime(at) < OverloadTtl;
                var readsPerSecond = isOverloaded ? ReadsPerSecondWhileOverloaded : ReadsPerSecond;
                return TimeSpan.FromSeconds(size / readsPerSecond);
            }
        }
    }

    /// <summary>Records that the operator is up to date. All its followers are then connected and counted.</summary>
    public void RecordHealthy(int followers)
    {
        lock (gate)
        {
            size = followers;
            overloadedAt = null;
        }
    }

    /// <summary>Records a count that may be too low: while the operator is behind, its followers back off.</summary>
    public void RecordMinimumSize(int followers)
    {
        lock (gate)
        {
            size = Math.Max(size, followers);
        }
    }

    /// <summary>Records that the operator's own reads of Keystone fail or are slow.</summary>
    public void RecordKeystoneOverloaded()
    {
        lock (gate)
        {
            overloadedAt = clock.GetTimestamp();
        }
    }
}
