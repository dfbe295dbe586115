namespace Lintel.Sidecar.Revocations;

/// <summary>
/// When the token cache was last used, and for how long it has been in steady use. It takes no lock, so concurrent
/// requests may leave it off by one use.
/// </summary>
internal sealed class CacheActivity(TimeProvider clock)
{
    private const long Never = long.MinValue;
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMinutes(1);

    private long busySince;
    private long lastUsedAt = Never;

    /// <summary>The timestamp of the last use, or null when the cache has been idle for a minute.</summary>
    public long? RecentUse => IdleFor < IdleAfter ? Volatile.Read(ref lastUsedAt) : null;

    public TimeSpan IdleFor
    {
        get
        {
            var usedAt = Volatile.Read(ref lastUsedAt);
            return usedAt == Never ? TimeSpan.MaxValue : clock.GetElapsedTime(usedAt);
        }
    }

    /// <summary>
    /// Whether more use is likely: the cache has been idle for less time than it was busy before that. So a single hit
    /// does not make it busy.
    /// </summary>
    public bool IsBusy
    {
        get
        {
            if (RecentUse is not { } usedAt)
            {
                return false;
            }

            var idleFor = clock.GetElapsedTime(usedAt);
            var wasBusyFor = clock.GetElapsedTime(Volatile.Read(ref busySince), usedAt);
            return idleFor < wasBusyFor;
        }
    }

    public void RecordUse(long now)
    {
        var previous = Volatile.Read(ref lastUsedAt);
        var wasIdle = previous == Never || clock.GetElapsedTime(previous, now) >= IdleAfter;
        if (wasIdle)
        {
            Volatile.Write(ref busySince, now);
        }

        Volatile.Write(ref lastUsedAt, now);
    }
}
