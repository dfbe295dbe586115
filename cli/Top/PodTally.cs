using Lintel.Sidecar.RateLimiting.Reporting;

namespace Lintel.Cli.Top;

/// <summary>One pod's counts for each key, at one moment.</summary>
internal sealed record PodTally(string Uid, string Namespace, string Workload, List<KeyCounts> Keys)
{
    /// <summary>Adds up the counts of each key of each limit.</summary>
    public static List<KeyCounts> Sum(IEnumerable<KeyCounts> keys) =>
        [.. keys.GroupBy(IdOf).Select(same => same.Aggregate(Add))];

    /// <summary>The increase of each count since an earlier tally, or since zero if there is none.</summary>
    public PodTally Since(PodTally? earlier)
    {
        var before = Sum(earlier?.Keys ?? []).ToDictionary(IdOf);
        var increases = Sum(Keys).Select(key => Subtract(key, before.GetValueOrDefault(IdOf(key))));
        return this with { Keys = [.. increases] };
    }

    private static (string Policy, string Limit, string Key) IdOf(KeyCounts key) => (key.Policy, key.Limit, key.Key);

    private static KeyCounts Add(KeyCounts sum, KeyCounts key) =>
        sum with
        {
            Shadow = sum.Shadow && key.Shadow,
            Requests = sum.Requests + key.Requests,
            Delayed = sum.Delayed + key.Delayed,
            Refused = sum.Refused + key.Refused,
        };

    private static KeyCounts Subtract(KeyCounts key, KeyCounts? before)
    {
        // A count goes down when the sidecar restarts, the policies change, or the key loses its entry.
        return key with
        {
            Requests = Math.Max(key.Requests - (before?.Requests ?? 0), 0),
            Delayed = Math.Max(key.Delayed - (before?.Delayed ?? 0), 0),
            Refused = Math.Max(key.Refused - (before?.Refused ?? 0), 0),
        };
    }
}
