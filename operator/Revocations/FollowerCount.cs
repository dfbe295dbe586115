namespace Lintel.Operator.Revocations;

/// <summary>
/// How many pods follow a feed. A pod has no poll open between two polls, so the count is the peak of concurrent polls
/// in the last one to two minutes.
/// </summary>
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
                AdvanceWindow();
                return Math.Max(peak, lastPeak);
            }
        }
    }

    public void Enter()
    {
        lock (gate)
        {
            AdvanceWindow();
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

    private void AdvanceWindow()
    {
        if (clock.GetElapsedTime(windowStart) >= Window)
        {
            windowStart = clock.GetTimestamp();
            lastPeak = peak;
            peak = open;
        }
    }
}
