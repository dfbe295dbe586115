namespace Lintel.Sidecar.Counting;

/// <summary>The RateLimit-Policy and RateLimit headers of one limit, in the IETF draft's form.</summary>
internal sealed class QuotaHeaders(string name, Pace pace)
{
    private readonly long burst = (pace.Credit / pace.Step) + 1;

    // A busy key's remainder hovers around a few values.
    private readonly Tuple<long, string>?[] recent = new Tuple<long, string>[32];

    private string Policy => field ??= $"\"{name}\";q={burst};w={SecondsFor(burst)}";

    public void AddTo(IHeaderDictionary headers, long remaining)
    {
        ref var known = ref recent[remaining % recent.Length];
        if (known is not { } state || state.Item1 != remaining)
        {
            known = state = Tuple.Create(
                remaining,
                $"\"{name}\";r={remaining};t={SecondsFor(remaining > 0 ? burst - remaining : 1)}"
            );
        }

        headers.Append("RateLimit-Policy", Policy);
        headers.Append("RateLimit", state.Item2);
    }

    // To the millisecond first, since a step is rounded up.
    private long SecondsFor(long permits) =>
        Math.Max(1, (long)Math.Ceiling(Math.Round(pace.ToTime(permits * pace.Step).TotalSeconds, 3)));
}
