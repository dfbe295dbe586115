using Prometheus;

namespace Lintel.Operator;

/// <summary>What /metrics serves.</summary>
internal static class OperatorMetrics
{
    public static readonly CollectorRegistry Registry = Metrics.NewCustomRegistry();
    private static readonly MetricFactory Factory = Metrics.WithCustomRegistry(Registry);
    private static readonly Gauge Leader = Factory.CreateGauge(
        "lintel_operator_leader",
        "1 on the replica that runs the controllers."
    );

    public static Counter Reconciles { get; } =
        Factory.CreateCounter(
            "lintel_operator_reconciles_total",
            "Reconciles that have ended.",
            "controller",
            "result"
        );

    public static Gauge QueueDepth { get; } =
        Factory.CreateGauge("lintel_operator_queue_depth", "Objects waiting to be reconciled.", "controller");

    public static Counter Writes { get; } =
        Factory.CreateCounter("lintel_operator_api_writes_total", "Writes sent to the API server.", "resource");

    public static Histogram Admissions { get; } =
        Factory.CreateHistogram(
            "lintel_operator_admission_seconds",
            "How long an admission review took.",
            ["webhook"],
            new HistogramConfiguration { Buckets = [.001, .0025, .005, .01, .02, .05, .1, .5, 2.5] }
        );

    public static Gauge UnguardedPods { get; } =
        Factory.CreateGauge(
            "lintel_operator_unguarded_pods",
            "Opted-in pods that run without a sidecar, as the leader knows them."
        );

    public static Counter RevocationReads { get; } =
        Factory.CreateCounter(
            "lintel_operator_revocation_reads_total",
            "Reads of Keystone's revocation events.",
            "result"
        );

    public static Counter RevocationEvents { get; } =
        Factory.CreateCounter(
            "lintel_operator_revocation_events_total",
            "Revocation events read from Keystone, duplicates included."
        );

    public static Gauge RevocationFollowers { get; } =
        Factory.CreateGauge(
            "lintel_operator_revocation_followers",
            "Sidecars with an open poll for revocations at this replica."
        );

    public static IDisposable Leading() => Leader.TrackInProgress();
}
