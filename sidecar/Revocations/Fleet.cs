namespace Lintel.Sidecar.Revocations;

/// <summary>What the operator last said of the pods that share this one's Keystone. It outlasts a change of configuration.</summary>
internal sealed class Fleet
{
    /// <summary>What the followers of one operator replica may ask of Keystone, all together, once they are on their own.</summary>
    private const double ReadsPerSecond = 5;

    /// <summary>The same while Keystone is too slow for the operator, whose read they would only repeat.</summary>
    private const double ReadsPerSecondUnderStrain = 0.5;

    private volatile int size;
    private volatile bool isKeystoneStrained;

    /// <summary>How long each pod must leave between its reads. Zero until the operator has been reached.</summary>
    public TimeSpan Interval => TimeSpan.FromSeconds(size / (isKeystoneStrained ? ReadsPerSecondUnderStrain : ReadsPerSecond));

    /// <param name="followers">Zero when the operator does not know.</param>
    public void Update(int followers, bool isStrained)
    {
        size = followers > 0 ? followers : size;
        isKeystoneStrained = isStrained;
    }
}
