namespace Lintel.Sidecar.Counting;

internal readonly record struct PermitRequest(Pace Pace, DateTimeOffset ArrivedAt);

/// <summary>What one value of a counter gives to several requests, and its value afterwards.</summary>
internal sealed record PermitPlan(Permit[] Permits, long Counter)
{
    public bool GrantsAny => Permits.Any(permit => permit.IsGranted);

    /// <param name="now">The time from which waits are measured.</param>
    public static PermitPlan For(PermitRequest[] requests, long counter, DateTimeOffset now)
    {
        var permits = new Permit[requests.Length];

        // A request is judged as of its arrival, so that those within the rate stay so when they share a round trip.
        foreach (var (index, (pace, arrivedAt)) in requests.Index())
        {
            var arrival = pace.ToTicks(arrivedAt);
            var dueAt = pace.NextDueAt(counter, arrival);
            if (dueAt <= arrival + pace.MaxWait)
            {
                permits[index] = Decide(pace, dueAt, Math.Max(pace.ToTicks(now), arrival));
                counter = dueAt + pace.Step;
            }
        }

        // The others are judged as if they arrived now, since later requests in other pods may have overtaken them. So
        // however slow the store was, they get no more permits than the bucket can hold.
        var counterAsOfNow = counter;
        foreach (var (index, (pace, arrivedAt)) in requests.Index())
        {
            if (permits[index].IsGranted)
            {
                continue;
            }

            var nowTicks = pace.ToTicks(now);
            var dueAsOfNow = pace.NextDueAt(counterAsOfNow, nowTicks);
            var permit = Decide(pace, dueAsOfNow, nowTicks);

            // But each is given the earliest permit that is left. A later one would push out the requests that have
            // arrived since, which would do the same to the next ones.
            var dueAt = pace.NextDueAt(counter, pace.ToTicks(arrivedAt));
            var wait = permit.IsGranted ? pace.Decide(dueAt, nowTicks).Wait : permit.Wait;
            permits[index] = permit with { DueAt = Math.Min(dueAt, permit.DueAt), Wait = wait };
            if (permit.IsGranted)
            {
                counter = dueAt + pace.Step;
                counterAsOfNow = dueAsOfNow + pace.Step;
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
