using Lintel.Sidecar;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Cli.Stat;

/// <summary>One pod's metrics, by series.</summary>
internal sealed record PodSample(string Uid, string Namespace, string Workload, Dictionary<string, double> Series)
{
    /// <summary>What was added since an earlier sample. A count that has gone down belongs to a sidecar that restarted.</summary>
    public PodSample Since(PodSample? before) =>
        this with
        {
            Series = Series.ToDictionary(
                now => now.Key,
                now =>
                    now.Value - (before?.Series.GetValueOrDefault(now.Key) ?? 0) is >= 0 and var added
                        ? added
                        : now.Value
            ),
        };
}

/// <param name="Throttled">429, and Swift's 498.</param>
internal sealed record WorkloadStats(
    string Namespace,
    string Workload,
    int Pods,
    long Requests,
    long Unauthorized,
    long Forbidden,
    long Throttled,
    long Delayed,
    double? MeanDelaySeconds,
    double? CacheHitRatio
)
{
    public static List<WorkloadStats> Of(IEnumerable<PodSample> samples) =>
        [
            .. samples
                .GroupBy(sample => (sample.Namespace, sample.Workload))
                .OrderBy(pods => pods.Key)
                .Select(pods => Of(pods.Key, [.. pods])),
        ];

    private static WorkloadStats Of((string Namespace, string Workload) key, List<PodSample> pods)
    {
        var delayed = Sum("lintel_limit_delay_seconds_count");
        var lookups = Sum("lintel_token_cache_lookups_total{tier=\"pod\"");
        return new(
            key.Namespace,
            key.Workload,
            pods.Count,
            (long)Sum("lintel_requests_total"),
            Answered(401),
            Answered(403),
            Answered(429) + Answered(498),
            (long)delayed,
            delayed > 0 ? Sum("lintel_limit_delay_seconds_sum") / delayed : null,
            lookups > 0 ? Sum("lintel_token_cache_lookups_total{tier=\"pod\",result=\"hit\"") / lookups : null
        );

        double Sum(string prefix) =>
            pods.SelectMany(pod => pod.Series)
                .Where(series => series.Key.StartsWith(prefix, StringComparison.Ordinal))
                .Sum(series => series.Value);

        long Answered(int status) =>
            (long)
                Enum.GetValues<Outcome>()
                    .Where(outcome => outcome != Outcome.Forwarded && Refusals.Describe(outcome, null).Status == status)
                    .Sum(outcome => Sum($"lintel_requests_total{{outcome=\"{SidecarMetrics.LabelOf(outcome)}\""));
    }
}
