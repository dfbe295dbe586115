namespace Lintel.Cli.Stat;

/// <summary>The text output of stat.</summary>
internal static class StatTable
{
    private const string ClearScreen = "\e[H\e[2J";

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

    public static void Print(List<WorkloadStats> workloads, bool clearScreen)
    {
        string[][] rows = [Header, .. workloads.Select(CellsOf)];
        var widths = Header.Select((_, column) => rows.Max(row => row[column].Length)).ToArray();
        if (clearScreen)
        {
            Console.Write(ClearScreen);
        }

        foreach (var row in rows)
        {
            var paddedCells = row.Select((cell, column) => cell.PadRight(widths[column]));
            Console.WriteLine(string.Join("  ", paddedCells).TrimEnd());
        }

        if (workloads.Count == 0)
        {
            Console.Error.WriteLine("No pod with the sidecar is running here; look elsewhere with -n or -A.");
        }
    }

    private static string[] CellsOf(WorkloadStats stats) =>
        [
            stats.Namespace,
            Terminal.Sanitize(stats.Workload),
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
