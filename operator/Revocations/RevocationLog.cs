using Lintel.Keystone.Revocation;

namespace Lintel.Operator.Revocations;

/// <summary>
/// One reader's events, without duplicates and numbered, for any number of followers. A follower's position is a log's
/// id and the number of the next event; a number means nothing in another log.
/// </summary>
/// <param name="history">How long an event is kept.</param>
internal sealed class RevocationLog(TimeSpan history, TimeProvider clock)
{
    /// <summary>In characters. A page is held in memory for each follower that is slow to take it.</summary>
    public const int PageSize = 48 << 10;

    private readonly Lock gate = new();
    private readonly string id = Guid.NewGuid().ToString("N");
    private readonly List<(string Json, long SeenAt)> entries = [];
    private readonly HashSet<string> distinctEvents = [];
    private TaskCompletionSource changed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // The sequence number of entries[0].
    private long firstNumber;

    // The characters in all entries.
    private long size;

    // The timestamp from which the log holds every event.
    private long completeSince;

    // The timestamp at which the last successful read began.
    private long? readAt;

    // Where the reader had got to after that read.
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

    private long End => firstNumber + entries.Count;

    /// <param name="maxSize">
    /// The most characters that the log may hold. Beyond that, the oldest events are dropped early.
    /// </param>
    public void Append(RevocationBatch batch, DateTimeOffset readerPosition, long maxSize)
    {
        // Keystone's ids have at most 64 characters, so an event as large as a page cannot be genuine.
        var events = batch.Events.Select(read => read.ToJson()).Where(json => json.Length < PageSize).ToList();
        lock (gate)
        {
            var now = clock.GetTimestamp();
            var endBefore = End;
            if (batch.ReachesBack is { } reachesBack)
            {
                completeSince = batch.StartedAt - (long)(reachesBack.TotalSeconds * clock.TimestampFrequency);
            }

            foreach (var json in events)
            {
                if (distinctEvents.Add(json))
                {
                    entries.Add((json, now));
                    size += json.Length;
                }
            }

            Trim(maxSize);
            var hasChanged = readAt is null || End != endBefore;
            readAt = batch.StartedAt;
            position = readerPosition;
            if (hasChanged)
            {
                changed.SetResult();
                changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
            }
        }
    }

    /// <summary>Completes once the log has something that a follower at this position lacks.</summary>
    public Task WaitForNewEvents(string? log, long next)
    {
        lock (gate)
        {
            var isUpToDate = readAt is null || (log == id && next == End);
            return isUpToDate ? changed.Task : Task.CompletedTask;
        }
    }

    /// <summary>The page that starts at a position, or the first page if the position is not in this log.</summary>
    public (RevocationPage Page, List<string> Events) Read(string? log, long next)
    {
        lock (gate)
        {
            if (readAt is not { } lastRead)
            {
                return (new RevocationPage(), []);
            }

            // Expire old events here too, because nothing is appended while Keystone is down.
            Trim(long.MaxValue);
            var isContinuation = log == id && next >= firstNumber && next <= End;
            var from = isContinuation ? next : firstNumber;
            var events = TakePage((int)(from - firstNumber));
            var isLast = from + events.Count == End;
            var page = new RevocationPage
            {
                Log = id,
                Next = from + events.Count,
                ReachesBack = isContinuation ? null : clock.GetElapsedTime(completeSince),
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

    private bool IsExpired(long seenAt) => clock.GetElapsedTime(seenAt) > history;

    private void Trim(long maxSize)
    {
        var count = 0;
        while (count < entries.Count && (size > maxSize || IsExpired(entries[count].SeenAt)))
        {
            var (json, seenAt) = entries[count];
            distinctEvents.Remove(json);
            size -= json.Length;
            completeSince = seenAt + 1;
            count++;
        }

        entries.RemoveRange(0, count);
        firstNumber += count;
    }
}
