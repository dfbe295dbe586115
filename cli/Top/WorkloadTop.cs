using Lintel.Sidecar.RateLimiting.Reporting;

namespace Lintel.Cli.Top;

/// <summary>One workload in top's output. The property names are its JSON keys.</summary>
internal sealed record WorkloadTop(
    string Namespace,
    string Workload,
    int Pods,
    List<KeyCounts> Busiest,
    List<KeyCounts> MostRefused
)
{
    /// <param name="limit">The name of the only limit to include; null for all.</param>
    /// <returns>One for each workload, sorted by namespace and workload.</returns>
    public static List<WorkloadTop> Aggregate(IEnumerable<PodTally> tallies, string? limit, int rows)
    {
        var workloads = tallies.GroupBy(tally => (tally.Namespace, tally.Workload)).OrderBy(pods => pods.Key);
        return [.. workloads.Select(pods => ForWorkload([.. pods], limit, rows))];
    }

    private static WorkloadTop ForWorkload(List<PodTally> pods, string? limit, int rows)
    {
        var wanted = pods.SelectMany(pod => pod.Keys).Where(key => limit is null || key.Limit == limit);
        var keys = PodTally.Sum(wanted);
        return new(
            pods[0].Namespace,
            pods[0].Workload,
            pods.Count,
            Busiest: Highest(keys, key => key.Requests, rows),
            MostRefused: Highest(keys, key => key.Refused, rows)
        );
    }

    private static List<KeyCounts> Highest(List<KeyCounts> keys, Func<KeyCounts, long> count, int rows) =>
        [
            .. keys.Where(key => count(key) > 0)
                .OrderByDescending(count)
                .ThenBy(key => key.Limit, StringComparer.Ordinal)
                .ThenBy(key => key.Key, StringComparer.Ordinal)
                .Take(rows),
        ];
}
