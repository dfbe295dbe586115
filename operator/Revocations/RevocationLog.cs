using Lintel.Keystone.Revocation;

namespace Lintel.Operator.Revocations;

/// <summary>One reader's events, each once and numbered, for any number of followers. Numbers hold only within one log.</summary>
/// <param name="history">How long an event is kept.</param>
internal sealed class RevocationLog(TimeSpan history, TimeProvider clock)
{
    /// <summary>In characters. A page is held in memory for each follower that is slow to take it.</summary>
    public const int PageSize = 48 << 10;

    private readonly Lock gate = new();
    private readonly string id = Guid.NewGuid().ToString("N");
    private readonly List<(string Json, long SeenAt)> entries = [];
    private readonly HashSet<string> held = [];
    private TaskCompletionSource changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long first;
    private long size;
    private long completeSince;
    private long? readAt;
    private DateTimeOffset position;

    public bool HasBeenRead
    {
        get
        {
            lock (gate)
            {
                return readAt is not null;
            }
        }
    }

    private long End => first + entries.Count;

    /// <param name="maxSize">The characters that the log may hold. Past that the oldest events go early.</param>
    public void Append(RevocationBatch batch, DateTimeOffset readerPosition, long maxSize)
    {
        // Keystone's ids have at most 64 characters, so an event that fills a page is none of its own.
        var events = batch.Events.Select(read => read.ToJson()).Where(json => json.Length < PageSize).ToList();
        lock (gate)
        {
            var now = clock.GetTimestamp();
            var endBefore = End;
            if (batch.ReachesBack is { } reachesBack)
            {
                completeSince = batch.StartedAt - (long)(reachesBack.TotalSeconds * clock.TimestampFrequency);
            }

            foreach (var json in events.Where(held.Add))
            {
                entries.Add((json, now));
                size += json.Length;
            }

            Trim(maxSize);
            var isNews = readAt is null || End != endBefore;
            readAt = batch.StartedAt;
            position = readerPosition;
            if (isNews)
            {
                changed.SetResult();
                changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
            }
        }
    }

    /// <summary>Ends once there is something that a follower at this place lacks.</summary>
    public Task WaitForNews(string? log, long next)
    {
        lock (gate)
        {
            var hasAll = readAt is null || (log == id && next == End);
            return hasAll ? changed.Task : Task.CompletedTask;
        }
    }

    /// <summary>The page after a place. For a place that is not in this log, it is the first page.</summary>
    public (RevocationPage Page, List<string> Events) Read(string? log, long next)
    {
        lock (gate)
        {
            if (readAt is not { } lastRead)
            {
                return (new RevocationPage(), []);
            }

            // While Keystone is down no read trims the log.
            Trim(long.MaxValue);
            var goesOn = log == id && next >= first && next <= End;
            var from = goesOn ? next : first;
            var events = TakePage((int)(from - first));
            var isLast = from + events.Count == End;
            var page = new RevocationPage
            {
                Log = id,
                Next = from + events.Count,
                ReachesBack = goesOn ? null : clock.GetElapsedTime(completeSince),
                Age = isLast ? clock.GetElapsedTime(lastRead) : null,
                Position = isLast ? position : null,
            };
            return (page, events);
        }
    }

    private List<string> TakePage(int start)
    {
        var events = new List<string>();
        var room = PageSize;
        for (var index = start; index < entries.Count && room > 0; index++)
        {
            events.Add(entries[index].Json);
            room -= entries[index].Json.Length;
        }

        return events;
    }

    private void Trim(long maxSize)
    {
        var count = 0;
        while (count < entries.Count && (size > maxSize || clock.GetElapsedTime(entries[count].SeenAt) > history))
        {
            var (json, seenAt) = entries[count];
            held.Remove(json);
            size -= json.Length;
            completeSince = seenAt + 1;
            count++;
        }

        entries.RemoveRange(0, count);
        first += count;
    }
}
