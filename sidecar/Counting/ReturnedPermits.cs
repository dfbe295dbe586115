namespace Lintel.Sidecar.Counting;

/// <summary>
/// Turns given back from the middle of a queue. Each is handed out again for its own time: winding the counter back
/// instead would give the last turn to two requests, and clients could pile up a burst by hanging up.
/// </summary>
internal sealed class ReturnedPermits
{
    private const int Most = 5000;

    private readonly PriorityQueue<Permit, long> permits = new();

    public void Add(Permit permit)
    {
        if (permits.Count < Most)
        {
            permits.Enqueue(permit, permit.At);
        }
    }

    public Permit? Take(Pace pace, long now)
    {
        while (permits.TryDequeue(out var permit, out var at))
        {
            if (!pace.IsAtRest(at, now) && pace.Judge(at, now) is { IsGranted: true } again)
            {
                return again with { IsShared = permit.IsShared };
            }
        }

        return null;
    }
}
