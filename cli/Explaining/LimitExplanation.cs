using Lintel.Sidecar.Counting;

namespace Lintel.Cli.Explaining;

/// <summary>Puts the rate limits that apply to a request into words.</summary>
internal static class LimitExplanation
{
    public static IEnumerable<Finding> Describe(IEnumerable<Reservation> reservations) =>
        reservations.Select(Describe).DefaultIfEmpty(Finding.Ok("limit", "no rate limit applies to this request"));

    /// <summary>
    /// Whether the limit refuses this caller outright. A reservation with no pace never gets a permit.
    /// </summary>
    public static bool Blocks(Reservation reservation) => reservation is { Pace: null, Limit.IsShadow: false };

    private static Finding Describe(Reservation reservation)
    {
        var limit = reservation.Limit;
        var effect = reservation.Pace is { } pace ? DescribePace(pace) : "blocks this caller";
        var mode = limit.IsShadow ? ", in Shadow mode" : "";
        var level = Blocks(reservation) ? Level.Error : Level.Ok;
        return new Finding(level, "limit", $"{limit.Name} of RateLimitPolicy {limit.Policy}: {effect}{mode}");
    }

    private static string DescribePace(Pace pace)
    {
        var ticksPerRequest = Math.Max(pace.Step, 1);
        var requestsPerSecond = (double)pace.TicksPerSecond / ticksPerRequest;
        var burst = (pace.Credit / ticksPerRequest) + 1;
        var maxDelay = pace.ToTime(pace.MaxWait);
        return $"{requestsPerSecond:0.#####}/s, burst {burst}, waiting up to {maxDelay.TotalSeconds:0.###} s";
    }
}
