namespace Lintel.Operator.Revocations;

/// <summary>How many pods follow a feed. Between two polls a pod holds none open, so this is the most at once in a minute or two.</summary>
internal sealed class FollowerCount(TimeProvider clock)
{
    private static readonly TimeSpan Window = TimeSpan.FromMinutes(1);

    private readonly Lock gate = new();
    private long windowStart = clock.GetTimestamp();
    private int open;
    private int peak;
    private int lastPeak;

    public int Recent
    {
        get
        {
            lock (gate)
            {
                Roll();
                return Math.Max(peak, lastPeak);
            }
        }
    }

    public void Enter()
    {
        lock (gate)
        {
            Roll();
            open++;
            peak = Math.Max(peak, open);
        }
    }

    public void Leave()
    {
        lock (gate)
        {
            open--;
        }
    }

    private void Roll()
    {
        if (clock.GetElapsedTime(windowStart) >= Window)
        {
            windowStart = clock.GetTimestamp();
            lastPeak = peak;
            peak = open;
        }
    }
}
