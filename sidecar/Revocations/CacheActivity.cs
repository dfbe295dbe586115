namespace Lintel.Sidecar.Revocations;

/// <summary>When the token cache was last used, and for how long it has been in steady use. Racing requests may be off by one use.</summary>
internal sealed class CacheActivity(TimeProvider clock)
{
    private const long Never = long.MinValue;
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMinutes(1);

    private long busySince;
    private long usedAt = Never;

    /// <summary>A timestamp; null when the cache has been idle for a minute.</summary>
    public long? RecentUse => IdleFor < IdleAfter ? Volatile.Read(ref usedAt) : null;

    public TimeSpan IdleFor =>
        Volatile.Read(ref usedAt) is not Never and var at ? clock.GetElapsedTime(at) : TimeSpan.MaxValue;

    /// <summary>Whether more use is likely: the pause is still shorter than the use before it. One hit is no such sign.</summary>
    public bool IsBusy =>
        RecentUse is { } at && clock.GetElapsedTime(at) < clock.GetElapsedTime(Volatile.Read(ref busySince), at);

    public void NoteUse(long now)
    {
        var last = Volatile.Read(ref usedAt);
        if (last == Never || clock.GetElapsedTime(last, now) >= IdleAfter)
        {
            Volatile.Write(ref busySince, now);
        }

        Volatile.Write(ref usedAt, now);
    }
}
