namespace Lintel.Sidecar.Counting;

/// <summary>What one value of a counter gives to several requests, one after another, and its value afterwards.</summary>
internal sealed record PermitPlan(Permit[] Permits, long Counter)
{
    public bool GrantsAny => Permits.Any(permit => permit.IsGranted);

    /// <param name="paces">One for each request. They differ only for Swift's limits.</param>
    /// <param name="countedAt">The requests' time, at which a full bucket stops filling.</param>
    /// <param name="now">The time from which waits are measured.</param>
    public static PermitPlan For(Pace[] paces, long counter, DateTimeOffset countedAt, DateTimeOffset now)
    {
        var permits = new Permit[paces.Length];
        foreach (var (index, pace) in paces.Index())
        {
            var dueAt = pace.NextDueAt(counter, pace.ToTicks(countedAt));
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
