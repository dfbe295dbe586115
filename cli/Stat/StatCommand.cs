using System.Collections.Concurrent;
using System.CommandLine;
using Lintel.Cli.Cluster;

namespace Lintel.Cli.Stat;

internal static class StatCommand
{
    public static Command Create()
    {
        var output = ManifestFiles.OutputOption("text", "json");
        var watch = new Option<bool>("--watch", "-w")
        {
            Description = "Go on, with the figures of each interval in place of the totals.",
        };
        var interval = new Option<ushort>("--interval")
        {
            Description = "The seconds between two tables.",
            DefaultValueFactory = _ => 5,
        };
        var command = new Command("stat", "Shows requests, refusals, delay and cache hits per workload.")
        {
            watch,
            interval,
            output,
        };
        Kubectl.AddOptions(command, allNamespaces: true);
        command.SetAction(
            async (given, stop) =>
            {
                var kubectl = Kubectl.From(given);
                var before = new Dictionary<string, PodSample>();
                using var timer = new PeriodicTimer(TimeSpan.FromSeconds(Math.Max((int)given.GetValue(interval), 1)));
                do
                {
                    var samples = await SampleAsync(kubectl);
                    var rows = WorkloadStats.Of(
                        samples.Values.Select(sample => sample.Since(before.GetValueOrDefault(sample.Uid)))
                    );
                    Print(rows, given.GetValue(output)!, redraw: given.GetValue(watch) && !Console.IsOutputRedirected);
                    before = samples;
                } while (given.GetValue(watch) && await timer.WaitForNextTickAsync(stop));
                return ExitCode.Success;
            }
        );
        return command;
    }

    private static async Task<Dictionary<string, PodSample>> SampleAsync(Kubectl kubectl)
    {
        var samples = new ConcurrentDictionary<string, PodSample>();
        var pods = (await kubectl.GetAsync("pods", selector: Operator.Injection.PodMarks.Injected))
            .Select(GuardedPod.Of)
            .OfType<GuardedPod>();
        await Parallel.ForEachAsync(
            pods.Where(pod => pod.IsRunning),
            new ParallelOptions { MaxDegreeOfParallelism = 8 },
            async (pod, _) =>
            {
                try
                {
                    samples[pod.Pod.Uid] = new(
                        pod.Pod.Uid,
                        pod.Pod.Key.Namespace,
                        pod.Workload,
                        await pod.MetricsAsync(kubectl)
                    );
                }
                catch (KubectlException e)
                {
                    Terminal.Tell($"warning: pod {pod.Pod.Key} is not counted: {e.Message}");
                }
            }
        );
        return samples.ToDictionary();
    }

    private static void Print(List<WorkloadStats> rows, string format, bool redraw)
    {
        if (format == "json")
        {
            ManifestFiles.PrintJson(rows);
            return;
        }

        string[][] table =
        [
            ["NAMESPACE", "WORKLOAD", "PODS", "REQUESTS", "401", "403", "429", "DELAYED", "MEAN DELAY", "CACHE HITS"],
            .. rows.Select(row =>
                (string[])
                    [
                        row.Namespace,
                        Terminal.Plain(row.Workload),
                        $"{row.Pods}",
                        $"{row.Requests}",
                        $"{row.Unauthorized}",
                        $"{row.Forbidden}",
                        $"{row.Throttled}",
                        $"{row.Delayed}",
                        row.MeanDelaySeconds is { } delay ? $"{delay:0.000}s" : "-",
                        row.CacheHitRatio is { } ratio ? $"{ratio * 100:0}%" : "-",
                    ]
            ),
        ];
        Console.Write(redraw ? "\e[H\e[2J" : "");
        foreach (var row in table)
        {
            Console.WriteLine(
                string.Join("  ", row.Select((cell, column) => cell.PadRight(table.Max(other => other[column].Length))))
                    .TrimEnd()
            );
        }

        if (rows.Count == 0)
        {
            Console.Error.WriteLine("No guarded pod is running here; try -n or -A.");
        }
    }
}
