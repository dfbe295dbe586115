namespace Lintel.Keystone.Revocation;

/// <summary>
/// Decides how long to wait before the next read. Readers back off when Keystone is slow or failing, and jitter keeps
/// them from polling in step.
/// </summary>
/// <param name="restFactor">
/// The time from the start of one read to the start of the next is at least this multiple of Keystone's response time.
/// </param>
/// <param name="maxBackoff">
/// The longest wait that slowness or failures lead to, unless eight intervals are longer.
/// </param>
public sealed class RevocationPacer(int restFactor, TimeSpan maxBackoff)
{
    /// <summary>
    /// The wait after Keystone has refused the call. It is still retried, so that a corrected policy needs no restart.
    /// </summary>
    public static readonly TimeSpan AfterRefusal = TimeSpan.FromHours(1);

    private const int MaxDoublings = 10;
    private const int MinCeilingInIntervals = 8;
    private const double IntervalJitter = 0.2;
    private const double BackoffJitter = 0.5;

    private int failures;

    /// <summary>Resets the backoff.</summary>
    public void Reset() => failures = 0;

    public TimeSpan AfterSuccess(TimeSpan interval, TimeSpan took)
    {
        Reset();
        var slowedPeriod = Min(took * restFactor, CeilingFor(interval));
        var period = Max(interval, slowedPeriod);
        return Max(Jitter(period, IntervalJitter) - took, TimeSpan.Zero);
    }

    public TimeSpan AfterFailure(TimeSpan interval)
    {
        failures = Math.Min(failures + 1, MaxDoublings);
        var backoff = Min(interval * (1 << failures), CeilingFor(interval));
        return Max(Jitter(interval, IntervalJitter), Jitter(backoff, BackoffJitter));
    }

    // A large fleet has a long interval already, and must still back off.
    private TimeSpan CeilingFor(TimeSpan interval) => Max(maxBackoff, interval * MinCeilingInIntervals);

    // Jitter only shortens a wait, so that the configured interval stays an upper bound.
    private static TimeSpan Jitter(TimeSpan wait, double fraction) =>
        wait * (1 - (fraction * Random.Shared.NextDouble()));

    private static TimeSpan Max(TimeSpan one, TimeSpan other) => one > other ? one : other;

    private static TimeSpan Min(TimeSpan one, TimeSpan other) => one < other ? one : other;
}
