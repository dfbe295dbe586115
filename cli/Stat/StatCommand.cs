using System.Collections.Concurrent;
using System.CommandLine;
using Lintel.Cli.Cluster;
using Lintel.Operator.Injection;

namespace Lintel.Cli.Stat;

internal static class StatCommand
{
    private static readonly Option<bool> Watch = new("--watch", "-w")
    {
        Description = "Keep running. After the first table of totals, each table covers only the last interval.",
    };
    private static readonly Option<ushort> Interval = new("--interval")
    {
        Description = "With --watch: the number of seconds between updates.",
        DefaultValueFactory = _ => 5,
    };
    private static readonly Option<string> Format = CommonOptions.OutputFormat("text", "json");

    public static Command Create()
    {
        var command = new Command("stat", "Shows each workload's requests, refusals, delays and token cache hits.")
        {
            Watch,
            Interval,
            Format,
        };
        Kubectl.AddOptions(command, allNamespaces: true);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var kubectl = Kubectl.From(parsed);
        var watch = parsed.GetValue(Watch);
        var intervalSeconds = Math.Max((int)parsed.GetValue(Interval), 1);
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(intervalSeconds));

        var previous = new Dictionary<string, PodSample>();
        do
        {
            var current = await SamplePodsAsync(kubectl);
            var increases = current.Values.Select(sample => sample.Since(previous.GetValueOrDefault(sample.Uid)));
            var workloads = WorkloadStats.Aggregate(increases);
            if (parsed.GetValue(Format) == "json")
            {
                Output.PrintJson(workloads);
            }
            else
            {
                StatTable.Print(workloads, clearScreen: watch && !Console.IsOutputRedirected);
            }

            previous = current;
        } while (watch && await timer.WaitForNextTickAsync(cancellation));

        return ExitCode.Success;
    }

    /// <returns>A sample of each running sidecar, keyed by its pod's UID.</returns>
    private static async Task<Dictionary<string, PodSample>> SamplePodsAsync(Kubectl kubectl)
    {
        var pods = await kubectl.GetAsync("pods", selector: PodMarks.Injected);
        var running = pods.Select(GuardedPod.From).OfType<GuardedPod>().Where(pod => pod.IsRunning);
        var samples = new ConcurrentDictionary<string, PodSample>();
        await Parallel.ForEachAsync(running, Kubectl.Concurrency, async (guarded, _) =>
        {
            var pod = guarded.Pod;
            try
            {
                var metrics = await guarded.GetMetricsAsync(kubectl);
                samples[pod.Uid] = new PodSample(pod.Uid, pod.Key.Namespace, guarded.Workload, metrics);
            }
            catch (KubectlException e)
            {
                Terminal.WriteToStderr($"warning: pod {pod.Key} is not counted: {e.Message}");
            }
        });
        return samples.ToDictionary();
    }
}
