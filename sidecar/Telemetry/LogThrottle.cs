namespace Lintel.Sidecar.Telemetry;

/// <summary>Keeps a fault that hits every request to one log line in five seconds. The metrics count them all.</summary>
internal sealed class LogThrottle(TimeProvider clock)
{
    private long quietUntil = long.MinValue;

    public bool Allows()
    {
        var now = clock.GetTimestamp();
        var until = Volatile.Read(ref quietUntil);
        return now >= until
            && Interlocked.CompareExchange(ref quietUntil, now + (5 * clock.TimestampFrequency), until) == until;
    }
}
