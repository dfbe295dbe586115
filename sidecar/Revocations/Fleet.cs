namespace Lintel.Sidecar.Revocations;

/// <summary>What the operator last said of the pods that share this one's Keystone. It outlasts a change of configuration.</summary>
internal sealed class Fleet(TimeProvider clock)
{
    /// <summary>What the followers of one operator replica may ask of Keystone, all together, once they are on their own.</summary>
    private const double ReadsPerSecond = 5;

    /// <summary>The same while Keystone is too slow for the operator, whose read they would only repeat.</summary>
    private const double ReadsPerSecondUnderStrain = 0.5;

    // The operator says so again with each page, and its word must not outlast it.
    private static readonly TimeSpan StrainLasts = TimeSpan.FromMinutes(1);

    private readonly Lock gate = new();
    private int size;
    private long? strainedAt;

    /// <summary>How long each pod must leave between its reads. Zero until the operator has been reached.</summary>
    public TimeSpan Interval
    {
        get
        {
            lock (gate)
            {
                var isStrained = strainedAt is { } at && clock.GetElapsedTime(at) < StrainLasts;
                return TimeSpan.FromSeconds(size / (isStrained ? ReadsPerSecondUnderStrain : ReadsPerSecond));
            }
        }
    }

    /// <summary>The operator is current, so all its followers are with it and its count is whole.</summary>
    public void NoteCurrent(int followers)
    {
        lock (gate)
        {
            size = followers;
            strainedAt = null;
        }
    }

    /// <summary>While the operator is not current its followers back off, and it counts too few.</summary>
    public void NoteAtLeast(int followers)
    {
        lock (gate)
        {
            size = Math.Max(size, followers);
        }
    }

    public void NoteStrain()
    {
        lock (gate)
        {
            strainedAt = clock.GetTimestamp();
        }
    }
}
