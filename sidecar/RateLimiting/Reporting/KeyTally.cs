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
            var row = busiest.Count(reservation.Key.Id, out var isNew);
            if (isNew)
            {
                row.Reset(new(reservation));
            }

            row.Requests++;
            if (reservation.Decision is { } decision and not Decision.Passed)
            {
                CountDecision(new(reservation.Limit, reservation.Key.Id, row.Label), decision);
            }
        }
    }

    /// <summary>Counts the decision on a request that has been counted already.</summary>
    public void CountDecision(LabeledKey key, Decision decision)
    {
        lock (gate)
        {
            var busyRow = busiest.Find(key.Id);
            if (decision == Decision.Delayed)
            {
                busyRow?.Delayed += 1;
                return;
            }

            busyRow?.Refused += 1;
            var row = mostRefused.Count(key.Id, out var isNew);
            if (isNew)
            {
                row.Reset(key);
            }

            row.Refused++;
        }
    }

    public List<KeyCounts> Snapshot()
    {
        lock (gate)
        {
            var busy = busiest.Items.Select(item => Merge(item.Value, mostRefused.Find(item.Key)));
            var quiet = mostRefused.Items.Where(item => busiest.Find(item.Key) is null);
            return [.. busy, .. quiet.Select(item => Merge(item.Value, refusedRow: null))];
        }
    }

    private static KeyCounts Merge(Row row, Row? refusedRow)
    {
        var refused = Math.Max(row.Refused, refusedRow?.Refused ?? 0);
        var requests = Math.Max(row.Requests, refused + row.Delayed);
        return new(row.Policy, row.Limit, row.Label.Key, row.Label.Name, row.IsShadow, requests, row.Delayed, refused);
    }

    // It holds the limit's names and not the limit, which would keep an old configuration alive.
    private sealed class Row
    {
        public string Policy { get; private set; } = "";

        public string Limit { get; private set; } = "";

        public KeyLabel Label { get; private set; }

        public bool IsShadow { get; private set; }

        public long Requests { get; set; }

        public long Delayed { get; set; }

        public long Refused { get; set; }

        public void Reset(LabeledKey key)
        {
            Policy = key.Limit.Policy;
            Limit = key.Limit.Name;
            Label = key.Label;
            IsShadow = key.Limit.IsShadow;
            Requests = 0;
            Delayed = 0;
            Refused = 0;
        }
    }
}
