namespace Lintel.Sidecar.Revocations;

/// <summary>Arithmetic on a <see cref="TimeProvider"/>'s timestamps, whose unit is not a TimeSpan's tick.</summary>
internal static class Timestamps
{
    public static long TimestampBefore(this TimeProvider clock, long timestamp, TimeSpan span) =>
        timestamp - (long)(span.TotalSeconds * clock.TimestampFrequency);
}
