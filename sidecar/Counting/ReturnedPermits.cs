namespace Lintel.Sidecar.Counting;

/// <summary>
/// Permits that were given back from the middle of a queue. Each is handed out again with its original due time.
/// Winding the counter back instead would give the last due time to two requests, and clients could build up a burst by
/// disconnecting.
/// </summary>
internal sealed class ReturnedPermits
{
    private const int MaxPermits = 5000;

    private readonly PriorityQueue<Permit, long> permits = new();

    public void Add(Permit permit)
    {
        if (permits.Count < MaxPermits)
        {
            permits.Enqueue(permit, permit.DueAt);
        }
    }

    /// <summary>Takes the earliest permit that can still be granted, and drops those before it.</summary>
    public Permit? Take(Pace pace, long now)
    {
        while (permits.TryDequeue(out var returned, out var dueAt))
        {
            // A permit this old would come on top of a whole burst.
            if (pace.IsBucketFull(dueAt, now))
            {
                continue;
            }

            var permit = pace.Decide(dueAt, now);
            if (permit.IsGranted)
            {
                return permit with { IsShared = returned.IsShared };
            }
        }

        return null;
    }
}
