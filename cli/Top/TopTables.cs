using Lintel.Sidecar.Counting;
using Lintel.Sidecar.RateLimiting.Reporting;

namespace Lintel.Cli.Top;

/// <summary>The text output of top.</summary>
internal static class TopTables
{
    private static readonly string[] Columns = ["NAME", "POLICY", "LIMIT", "MODE", "REQUESTS", "DELAYED", "REFUSED"];

    public static void Print(List<WorkloadTop> workloads)
    {
        foreach (var (index, workload) in workloads.Index())
        {
            if (index > 0)
            {
                Console.WriteLine();
            }

            var pods = workload.Pods == 1 ? "1 pod" : $"{workload.Pods} pods";
            Console.WriteLine(Terminal.Sanitize($"{workload.Workload} in {workload.Namespace}, {pods}"));
            if (workload.Busiest.Count == 0)
            {
                Console.WriteLine("No limit has counted a request. One in Shadow mode counts, and refuses nothing.");
            }

            PrintTable("BUSIEST", workload.Busiest);
            PrintTable("MOST REFUSED", workload.MostRefused);
        }
    }

    private static void PrintTable(string title, List<KeyCounts> keys)
    {
        if (keys.Count > 0)
        {
            Console.WriteLine();
            Table.Print([title, .. Columns], keys.Select(CellsOf));
        }
    }

    private static string[] CellsOf(KeyCounts key)
    {
        var label = new KeyLabel(key.Key, key.Name);
        return
        [
            label.ShownKey,
            label.ShownName,
            key.Policy,
            key.Limit,
            key.Shadow ? "Shadow" : "Enforce",
            $"{key.Requests}",
            $"{key.Delayed}",
            $"{key.Refused}",
        ];
    }
}
