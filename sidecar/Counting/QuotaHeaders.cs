namespace Lintel.Sidecar.Counting;

/// <summary>The RateLimit-Policy and RateLimit headers of one limit, in the IETF draft's form.</summary>
internal sealed class QuotaHeaders(string name, Pace pace)
{
    private const int CacheSlots = 32;

    private readonly long burst = (pace.Credit / pace.Step) + 1;

    // A busy key's remaining permits hover around a few values, so their text is cached. A slot is replaced whole, and
    // so needs no lock.
    private readonly CachedHeader?[] cache = new CachedHeader[CacheSlots];

    // q is the quota, and w the window in which it refills.
    private string Policy => field ??= $"\"{name}\";q={burst};w={SecondsToRefill(burst)}";

    public void AddTo(IHeaderDictionary headers, long remaining)
    {
        var slot = remaining % cache.Length;
        var header = cache[slot];
        if (header is null || header.Remaining != remaining)
        {
            header = new CachedHeader(remaining, Format(remaining));
            cache[slot] = header;
        }

        headers.Append("RateLimit-Policy", Policy);
        headers.Append("RateLimit", header.Value);
    }

    // r is what remains. t is the time until the bucket is full or, when it is empty, until the next permit.
    private string Format(long remaining)
    {
        var awaitedPermits = remaining > 0 ? burst - remaining : 1;
        return $"\"{name}\";r={remaining};t={SecondsToRefill(awaitedPermits)}";
    }

    private long SecondsToRefill(long permits)
    {
        // A step is rounded up. Rounding to milliseconds first keeps that from adding a whole second.
        var seconds = Math.Round(pace.ToTime(permits * pace.Step).TotalSeconds, digits: 3);
        return Math.Max(1, (long)Math.Ceiling(seconds));
    }

    private sealed record CachedHeader(long Remaining, string Value);
}
