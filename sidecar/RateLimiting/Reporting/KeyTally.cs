using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.RateLimiting.Reporting;

/// <summary>
/// The pod's busiest keys and its most refused, in fixed memory. A key is counted from when it last got an entry, so no
/// count is ever too high.
/// </summary>
internal sealed class KeyTally(int capacity = KeyTally.MaxKeys)
{
    public const int MaxKeys = 2048;

    private readonly Lock gate = new();
    private readonly HeavyHitters<Row> busiest = new(capacity);

    // A key may be refused often and still be too quiet for the other table.
    private readonly HeavyHitters<Row> mostRefused = new(capacity);

    public void CountRequest(in Reservation reservation)
    {
        lock (gate)
        {
            var isFull = busiest.IsFull;
            var row = busiest.Count(reservation.Key.Id, out var isNew);
            if (isNew)
            {
                row.Reset(reservation.Limit);
            }

            // The row may have been added by a request that began before a change of mode.
            row.IsShadow = reservation.Limit.IsShadow;

            // In a full table most keys are gone again before their second request. Labelling them all would fill the
            // heap with garbage that lives just long enough to be costly.
            row.Requests++;
            var isNoteworthy = reservation.Decision is not (null or Decision.Passed);
            if (isNoteworthy || !isFull || row.Requests > 1)
            {
                row.Label ??= reservation.Label;
            }

            if (isNoteworthy)
            {
                CountDecision(
                    new(reservation.Limit, reservation.Key.Id, row.Label!.Value),
                    reservation.Decision!.Value
                );
            }
        }
    }

    /// <summary>Counts the decision on a request that has been counted already.</summary>
    public void CountDecision(LabeledKey key, Decision decision)
    {
        lock (gate)
        {
            var busyRow = busiest.Find(key.Id);
            busyRow?.Label = key.Label;
            if (decision == Decision.Delayed)
            {
                busyRow?.Delayed += 1;
                return;
            }

            busyRow?.Refused += 1;
            var row = mostRefused.Count(key.Id, out var isNew);
            if (isNew)
            {
                row.Reset(key.Limit);
                row.Label = key.Label;
            }

            row.IsShadow = key.Limit.IsShadow;
            row.Refused++;
        }
    }

    public List<KeyCounts> Snapshot()
    {
        lock (gate)
        {
            var keys = busiest.Keys.Union(mostRefused.Keys);
            return [.. keys.Select(CountsOf).OfType<KeyCounts>()];
        }
    }

    /// <returns>Null for a key that has no label yet.</returns>
    private KeyCounts? CountsOf(UInt128 key)
    {
        var refusedRow = mostRefused.Find(key);
        var row = busiest.Find(key) ?? refusedRow!;
        if ((row.Label ?? refusedRow?.Label) is not { } label)
        {
            return null;
        }

        var refused = Math.Max(row.Refused, refusedRow?.Refused ?? 0);
        var requests = Math.Max(row.Requests, refused + row.Delayed);
        return new(row.Policy, row.Limit, label.Key, label.Name, row.IsShadow, requests, row.Delayed, refused);
    }

    // It holds the limit's names and not the limit, which would keep an old configuration alive.
    private sealed class Row
    {
        public string Policy { get; private set; } = "";

        public string Limit { get; private set; } = "";

        public KeyLabel? Label { get; set; }

        public bool IsShadow { get; set; }

        public long Requests { get; set; }

        public long Delayed { get; set; }

        public long Refused { get; set; }

        public void Reset(Limit limit)
        {
            Policy = limit.Policy;
            Limit = limit.Name;
            Label = null;
            Requests = 0;
            Delayed = 0;
            Refused = 0;
        }
    }
}
