namespace Lintel.Sidecar.Telemetry;

/// <summary>
/// Keeps a fault that hits every request to one log line in five seconds. The metrics count them all.
/// </summary>
internal sealed class LogThrottle(TimeProvider clock)
{
    private const int QuietSeconds = 5;

    private long quietUntil = long.MinValue;

    public bool Allows()
    {
        var now = clock.GetTimestamp();
        var until = Volatile.Read(ref quietUntil);
        if (now < until)
        {
            return false;
        }

        // Of several threads that get here together, one wins.
        var next = now + (QuietSeconds * clock.TimestampFrequency);
        return Interlocked.CompareExchange(ref quietUntil, next, until) == until;
    }
}
