namespace Lintel.Sidecar.Counting;

/// <summary>One counter that a request needs a permit from.</summary>
/// <param name="Pace">Null when the key is blocked.</param>
/// <param name="Quota">Null when the limit adds no RateLimit headers to the response.</param>
internal readonly record struct Reservation(Limit Limit, CounterKey Key, Pace? Pace, QuotaHeaders? Quota = null)
{
    /// <summary>Its verdict is <see cref="Verdict.Uncounted"/> until the counter has been asked.</summary>
    public Permit Permit { get; init; }

    public bool IsBlocked => Pace is null;
}
