namespace Lintel.Sidecar.RateLimiting.Counting;

/// <summary>
/// Turns given back from the middle of a queue. Each is handed out again for its own time: winding the counter back
/// instead would give the last turn to two requests, and clients could pile up a burst by hanging up.
/// </summary>
internal sealed class ReturnedTurns
{
    private const int Most = 5000;

    private readonly PriorityQueue<Turn, long> turns = new();

    public void Add(Turn turn)
    {
        if (turns.Count < Most)
            turns.Enqueue(turn, turn.At);
    }

    public Turn? Take(Pace pace, long now)
    {
        while (turns.TryDequeue(out var turn, out var at))
        {
            if (!pace.IsAtRest(at, now) && pace.Judge(at, now) is { IsGranted: true } again)
                return again with { IsShared = turn.IsShared };
        }

        return null;
    }
}
