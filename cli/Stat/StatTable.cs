namespace Lintel.Cli.Stat;

/// <summary>The text output of stat.</summary>
internal static class StatTable
{
    private static readonly string[] Header =
    [
        "NAMESPACE",
        "WORKLOAD",
        "PODS",
        "REQUESTS",
        "401",
        "403",
        "429",
        "DELAYED",
        "MEAN DELAY",
        "CACHE HITS",
    ];

    public static void Print(List<WorkloadStats> workloads)
    {
        Table.Print(Header, workloads.Select(CellsOf));
        if (workloads.Count == 0)
        {
            Console.Error.WriteLine("No pod with the sidecar is running here; look elsewhere with -n or -A.");
        }
    }

    private static string[] CellsOf(WorkloadStats stats) =>
        [
            stats.Namespace,
            stats.Workload,
            $"{stats.Pods}",
            $"{stats.Requests}",
            $"{stats.Unauthorized}",
            $"{stats.Forbidden}",
            $"{stats.Throttled}",
            $"{stats.Delayed}",
            stats.MeanDelaySeconds is { } delay ? $"{delay:0.000}s" : "-",
            stats.CacheHitRatio is { } ratio ? $"{ratio * 100:0}%" : "-",
        ];
}
