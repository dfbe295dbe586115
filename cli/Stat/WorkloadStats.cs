using Lintel.Sidecar;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Cli.Stat;

/// <summary>One row of stat's output. The property names are its JSON keys.</summary>
/// <param name="Throttled">Responses with status 429, or with Swift's 498.</param>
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
    /// <returns>One row for each workload, sorted by namespace and workload.</returns>
    public static List<WorkloadStats> Aggregate(IEnumerable<PodSample> samples)
    {
        var workloads = samples.GroupBy(sample => (sample.Namespace, sample.Workload)).OrderBy(pods => pods.Key);
        return [.. workloads.Select(pods => ForWorkload([.. pods]))];
    }

    private static WorkloadStats ForWorkload(List<PodSample> pods)
    {
        var delayed = Sum(pods, "lintel_limit_delay_seconds_count");
        var delaySeconds = Sum(pods, "lintel_limit_delay_seconds_sum");
        var cacheLookups = Sum(pods, "lintel_token_cache_lookups_total{tier=\"pod\"");
        var cacheHits = Sum(pods, "lintel_token_cache_lookups_total{tier=\"pod\",result=\"hit\"");
        return new WorkloadStats(
            Namespace: pods[0].Namespace,
            Workload: pods[0].Workload,
            Pods: pods.Count,
            Requests: (long)Sum(pods, "lintel_requests_total"),
            Unauthorized: CountRefusals(pods, status: 401),
            Forbidden: CountRefusals(pods, status: 403),
            Throttled: CountRefusals(pods, status: 429) + CountRefusals(pods, status: 498),
            Delayed: (long)delayed,
            MeanDelaySeconds: delayed > 0 ? delaySeconds / delayed : null,
            CacheHitRatio: cacheLookups > 0 ? cacheHits / cacheLookups : null
        );
    }

    /// <summary>
    /// Counts the requests that the sidecar itself answered with this status. The app's are not included.
    /// </summary>
    private static long CountRefusals(List<PodSample> pods, int status)
    {
        var labels = Enum.GetValues<Outcome>()
            .Where(outcome => outcome != Outcome.Forwarded && Refusals.Describe(outcome, null).Status == status)
            .Select(outcome => SidecarMetrics.LabelOf(outcome));
        return (long)labels.Sum(label => Sum(pods, $"lintel_requests_total{{outcome=\"{label}\""));
    }

    private static double Sum(List<PodSample> pods, string seriesPrefix) =>
        pods.SelectMany(pod => pod.Series)
            .Where(series => series.Key.StartsWith(seriesPrefix, StringComparison.Ordinal))
            .Sum(series => series.Value);
}
