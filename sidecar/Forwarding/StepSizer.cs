namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Chooses how much of a download to move at a time. Large steps cost far less CPU, but a client that stalls keeps its
/// last step in memory. So only so many large steps are under way at once, and all other downloads take small ones.
/// </summary>
internal sealed class StepSizer : IDisposable
{
    private const int LargeStep = 128 << 10;
    private const int MaxLargeSteps = 32;

    private static int largeSteps;

    private bool holdsLargeStep;
    private bool isBusy;

    public int Next()
    {
        holdsLargeStep = isBusy && TryTakeLargeStep();
        return holdsLargeStep ? LargeStep : ResponseReader.SmallStep;
    }

    /// <summary>The client has taken the step.</summary>
    public void Done(int received)
    {
        isBusy = received >= ResponseReader.SmallStep / 2;
        Dispose();
    }

    public void Dispose()
    {
        if (holdsLargeStep)
        {
            holdsLargeStep = false;
            Interlocked.Decrement(ref largeSteps);
        }
    }

    private static bool TryTakeLargeStep()
    {
        if (Interlocked.Increment(ref largeSteps) <= MaxLargeSteps)
        {
            return true;
        }

        Interlocked.Decrement(ref largeSteps);
        return false;
    }
}
