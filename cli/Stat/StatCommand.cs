using System.Collections.Concurrent;
using System.CommandLine;
using Lintel.Cli.Cluster;

namespace Lintel.Cli.Stat;

internal static class StatCommand
{
    private static readonly Option<string> Format = CommonOptions.OutputFormat("text", "json");

    public static Command Create()
    {
        var command = new Command("stat", "Shows each workload's requests, refusals, delays and token cache hits.");
        Watch.AddOptions(command);
        command.Options.Add(Format);
        Kubectl.AddOptions(command, allNamespaces: true);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var kubectl = Kubectl.From(parsed);
        var previous = new Dictionary<string, PodSample>();
        await Watch.RunAsync(parsed, UpdateAsync, cancellation);
        return ExitCode.Success;

        async Task UpdateAsync()
        {
            var current = await SamplePodsAsync(kubectl);
            var increases = current.Values.Select(sample => sample.Since(previous.GetValueOrDefault(sample.Uid)));
            var workloads = WorkloadStats.Aggregate(increases);
            previous = current;
            if (parsed.GetValue(Format) == "json")
            {
                Output.PrintJson(workloads);
                return;
            }

            Watch.BeginScreen(parsed);
            StatTable.Print(workloads);
        }
    }

    /// <returns>A sample of each running sidecar, keyed by its pod's UID.</returns>
    private static async Task<Dictionary<string, PodSample>> SamplePodsAsync(Kubectl kubectl)
    {
        var running = await GuardedPod.ListRunningAsync(kubectl);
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
