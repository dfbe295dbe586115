namespace Lintel.Sidecar.RateLimiting.Reporting;

/// <summary>
/// Keeps the most frequent keys of a stream in a fixed number of entries, by the Space-Saving algorithm. A new key takes
/// over the entry with the lowest weight, and that weight too. So a key with more than one in <c>capacity</c> of all
/// events always has an entry. It is not thread-safe.
/// </summary>
internal sealed class HeavyHitters<T>(int capacity)
    where T : class, new()
{
    private readonly Dictionary<UInt128, Entry> entries = [];

    // An entry's priority is its weight when it was queued, so that a hit need not touch the heap.
    private readonly PriorityQueue<Entry, long> byWeight = new();

    public IEnumerable<UInt128> Keys => entries.Keys;

    public bool IsFull => entries.Count == capacity;

    /// <summary>Finds a key's item, without counting an event.</summary>
    public T? Find(UInt128 key) => entries.GetValueOrDefault(key)?.Item;

    /// <summary>Counts one event.</summary>
    /// <param name="isNew">Whether the item is fresh or another key's, and so must be reset.</param>
    public T Count(UInt128 key, out bool isNew)
    {
        isNew = !entries.TryGetValue(key, out var entry);
        if (entry is null)
        {
            entry = IsFull ? EvictLightest() : NewEntry();
            entry.Key = key;
            entries.Add(key, entry);
        }

        entry.Weight++;
        return entry.Item;
    }

    private Entry NewEntry()
    {
        var entry = new Entry();
        byWeight.Enqueue(entry, 0);
        return entry;
    }

    // The entry stays in the heap, for its next key.
    private Entry EvictLightest()
    {
        while (byWeight.TryPeek(out var entry, out var queuedWeight) && queuedWeight < entry.Weight)
        {
            byWeight.DequeueEnqueue(entry, entry.Weight);
        }

        var lightest = byWeight.Peek();
        entries.Remove(lightest.Key);
        return lightest;
    }

    private sealed class Entry
    {
        public UInt128 Key { get; set; }

        public long Weight { get; set; }

        public T Item { get; } = new();
    }
}
