namespace Lintel.Sidecar.Counting;

/// <param name="ArrivedAt">
/// The request is counted at this time, so that requests that are within the rate stay so when they share a round trip.
/// </param>
internal readonly record struct PermitRequest(Pace Pace, DateTimeOffset ArrivedAt);

/// <summary>What one value of a counter gives to several requests, one after another, and its value afterwards.</summary>
internal sealed record PermitPlan(Permit[] Permits, long Counter)
{
    public bool GrantsAny => Permits.Any(permit => permit.IsGranted);

    /// <param name="now">The time from which waits are measured.</param>
    public static PermitPlan For(PermitRequest[] requests, long counter, DateTimeOffset now)
    {
        var permits = new Permit[requests.Length];
        foreach (var (index, (pace, arrivedAt)) in requests.Index())
        {
            var dueAt = pace.NextDueAt(counter, pace.ToTicks(arrivedAt));
            permits[index] = Decide(pace, dueAt, pace.ToTicks(now));
            if (permits[index].IsGranted)
            {
                counter = dueAt + pace.Step;
            }
        }

        return new(permits, counter);
    }

    // Swift and older sidecars increment a counter even to refuse, and decrement it afterwards. Its true value is at
    // most one step past MaxWait, and Retry-After must not promise more.
    private static Permit Decide(Pace pace, long dueAt, long now)
    {
        var maxDueAt = now + pace.MaxWait + Math.Max(pace.Step, 1);
        return pace.Decide(Math.Min(dueAt, maxDueAt), now);
    }
}
