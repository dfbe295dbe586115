namespace Lintel.Keystone.Revocation;

/// <summary>Says how long to wait before the next read, so that readers ask less when Keystone suffers, and never in step.</summary>
/// <param name="restFactor">From the start of a read to the next is at least this many times as long as Keystone took.</param>
/// <param name="maxBackoff">The longest wait that slowness or failures lead to, unless eight intervals are longer.</param>
public sealed class RevocationPacer(int restFactor, TimeSpan maxBackoff)
{
    /// <summary>The wait once Keystone has refused. Asking at all means that a corrected policy needs no restart.</summary>
    public static readonly TimeSpan AfterRefusal = TimeSpan.FromHours(1);

    private const int MaxDoublings = 10;

    private int failures;

    /// <summary>Forgets the failures so far.</summary>
    public void Reset() => failures = 0;

    public TimeSpan AfterSuccess(TimeSpan interval, TimeSpan took)
    {
        Reset();
        var period = Max(interval, Min(took * restFactor, CeilingFor(interval)));
        return Max(Jitter(period, 0.2) - took, TimeSpan.Zero);
    }

    public TimeSpan AfterFailure(TimeSpan interval)
    {
        failures = Math.Min(failures + 1, MaxDoublings);
        return Max(Jitter(interval, 0.2), Jitter(Min(interval * (1 << failures), CeilingFor(interval)), 0.5));
    }

    // A large fleet has a long interval already, and must still back off.
    private TimeSpan CeilingFor(TimeSpan interval) => Max(maxBackoff, interval * 8);

    // Only ever shorter, so that an interval stays an upper bound.
    private static TimeSpan Jitter(TimeSpan wait, double share) => wait * (1 - (share * Random.Shared.NextDouble()));

    private static TimeSpan Max(TimeSpan one, TimeSpan other) => one > other ? one : other;

    private static TimeSpan Min(TimeSpan one, TimeSpan other) => one < other ? one : other;
}
