namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Chooses the size of each read of a download. Large reads cost far less CPU, but the last read stays in memory while
/// a client stalls. So the process has a fixed number of permits for large reads, and all other reads are small.
/// </summary>
internal sealed class ReadSizer : IDisposable
{
    private const int LargeReadSize = 128 << 10;
    private const int MaxPermits = 32;

    private static int permitsInUse;

    private bool holdsPermit;
    private bool wantsLargeRead;

    public int NextSize()
    {
        holdsPermit = wantsLargeRead && TryAcquirePermit();
        return holdsPermit ? LargeReadSize : ResponseReader.SmallReadSize;
    }

    /// <summary>Call when the bytes of the last read have been flushed to the client.</summary>
    public void NoteFlushed(int received)
    {
        wantsLargeRead = received >= ResponseReader.SmallReadSize / 2;
        ReleasePermit();
    }

    public void Dispose() => ReleasePermit();

    private static bool TryAcquirePermit()
    {
        if (Interlocked.Increment(ref permitsInUse) <= MaxPermits)
        {
            return true;
        }

        Interlocked.Decrement(ref permitsInUse);
        return false;
    }

    private void ReleasePermit()
    {
        if (holdsPermit)
        {
            holdsPermit = false;
            Interlocked.Decrement(ref permitsInUse);
        }
    }
}
