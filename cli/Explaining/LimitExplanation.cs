using Lintel.Sidecar.Counting;

namespace Lintel.Cli.Explaining;

/// <summary>Puts the rate limits that apply to a request into words.</summary>
internal static class LimitExplanation
{
    public static IEnumerable<Finding> Describe(IEnumerable<Reservation> reservations) =>
        reservations.Select(Describe).DefaultIfEmpty(Finding.Ok("limit", "no rate limit applies to this request"));

    /// <summary>Whether the limit refuses this caller outright.</summary>
    public static bool Blocks(Reservation reservation) => reservation is { IsBlocked: true, Limit.IsShadow: false };

    private static Finding Describe(Reservation reservation)
    {
        var limit = reservation.Limit;
        var effect = reservation.IsBlocked ? "blocks this caller" : DescribeAllowance(reservation);
        var mode = limit.IsShadow ? ", in Shadow mode" : "";
        var label = reservation.Label;
        var key = label.Key == "" ? "" : $"; the key is {label.Name ?? label.Key}";
        var level = Blocks(reservation) ? Level.Error : Level.Ok;
        return new Finding(level, "limit", $"{limit.Name} of RateLimitPolicy {limit.Policy}: {effect}{mode}{key}");
    }

    private static string DescribeAllowance(Reservation reservation)
    {
        List<string> terms = [];
        var maxDelay = reservation.Limit.MaxDelay;
        if (reservation.Allowance.Pace is { } pace)
        {
            terms.Add(DescribeRate(pace));
            maxDelay = pace.ToTime(pace.MaxWait);
        }

        if (reservation.Allowance.MaxInFlight is { } maxInFlight)
        {
            terms.Add($"{maxInFlight} in flight in each pod");
        }

        terms.Add($"waiting up to {maxDelay.TotalSeconds:0.###} s");
        return string.Join(", ", terms);
    }

    private static string DescribeRate(Pace pace)
    {
        var ticksPerRequest = Math.Max(pace.Step, 1);
        var requestsPerSecond = (double)pace.TicksPerSecond / ticksPerRequest;
        var burst = (pace.Credit / ticksPerRequest) + 1;
        return $"{requestsPerSecond:0.#####}/s, burst {burst}";
    }
}
