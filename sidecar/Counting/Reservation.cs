namespace Lintel.Sidecar.Counting;

/// <summary>What one limit asks of a request: a permit, a slot among the requests in flight, or both.</summary>
/// <param name="Key">The same whatever the key is allowed, so it outlasts a change of rate.</param>
internal readonly record struct Reservation(Limit Limit, CounterKey Key, Allowance Allowance, KeyValues Values)
{
    /// <summary>Its verdict is <see cref="Verdict.Uncounted"/> until the counter has been asked.</summary>
    public Permit Permit { get; init; }

    /// <summary>Null if the limit has not decided, such as when another refused first.</summary>
    public Decision? Decision { get; init; }

    public CounterKey CounterKey => new(Key.Id ^ Allowance.Salt, Key.Scope ^ Allowance.Salt);

    public bool IsBlocked => Allowance is { Pace: null, MaxInFlight: null };

    public KeyLabel Label => Limit.KeyFormat?.LabelOf(Values) ?? new(KeyFormat.Shorten(Values.Path.Span));
}

/// <summary>What a key is allowed. With neither a pace nor a maximum in flight, the key is blocked.</summary>
/// <param name="Quota">Null when the limit adds no RateLimit headers to the response.</param>
/// <param name="Salt">
/// Mixed into the counter's key. A counter means nothing at another pace, so a new rate or burst starts a new one.
/// </param>
internal sealed record Allowance(
    Pace? Pace,
    int? MaxInFlight = null,
    QuotaHeaders? Quota = null,
    UInt128 Salt = default
)
{
    public static Allowance Blocked { get; } = new(Pace: null);
}
