using System.Collections.Concurrent;
using System.CommandLine;
using System.Text.Json;
using Lintel.Cli.Cluster;
using Lintel.Operator.Injection;
using Lintel.Sidecar.RateLimiting.Reporting;

namespace Lintel.Cli.Top;

internal static class TopCommand
{
    // kubectl's last line when the sidecar does not know the command.
    private const string UnknownCommand = "command terminated with exit code 2";

    private static readonly Argument<string?> Workload = new("WORKLOAD")
    {
        Description = "NAME or KIND/NAME of a workload, or of one pod. Defaults to every workload.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<string> Limit = new("--limit")
    {
        Description = "Show only the keys of the limit with this name.",
    };
    private static readonly Option<ushort> Rows = new("--rows")
    {
        Description = "The number of keys in each list.",
        DefaultValueFactory = _ => 10,
    };
    private static readonly Option<string> Format = CommonOptions.OutputFormat("text", "json");

    public static Command Create()
    {
        var command = new Command("top", "Lists the busiest and the most refused keys of a workload's rate limits.")
        {
            Workload,
            Limit,
            Rows,
            Format,
        };
        Watch.AddOptions(command);
        Kubectl.AddOptions(command, allNamespaces: true);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var kubectl = Kubectl.From(parsed);

        // A pod that misses an update keeps its last tally, so that its totals are not taken for one interval's.
        var previous = new Dictionary<string, PodTally>();
        var isFirstUpdate = true;
        await Watch.RunAsync(parsed, UpdateAsync, cancellation);
        return ExitCode.Success;

        async Task UpdateAsync()
        {
            var pods = await FindPodsAsync(kubectl, parsed.GetValue(Workload), isFirstUpdate);
            var current = await ReadPodsAsync(kubectl, pods);
            if (current.Count == 0 && isFirstUpdate)
            {
                throw new KubectlException("no pod could be read; top needs the right to create pods/exec");
            }

            var increases = current.Select(tally => tally.Since(previous.GetValueOrDefault(tally.Uid)));
            Print(
                parsed,
                WorkloadTop.Aggregate(increases, parsed.GetValue(Limit), Math.Max((int)parsed.GetValue(Rows), 1))
            );

            var stillRunning = previous.Values.IntersectBy(pods.Select(pod => pod.Pod.Uid), tally => tally.Uid);
            previous = current.UnionBy(stillRunning, tally => tally.Uid).ToDictionary(tally => tally.Uid);
            isFirstUpdate = false;
        }
    }

    private static void Print(ParseResult parsed, List<WorkloadTop> workloads)
    {
        if (parsed.GetValue(Format) == "json")
        {
            Output.PrintJson(workloads);
            return;
        }

        Watch.BeginScreen(parsed);
        TopTables.Print(workloads);
    }

    private static async Task<List<GuardedPod>> FindPodsAsync(Kubectl kubectl, string? workload, bool mustExist)
    {
        var running = await GuardedPod.ListRunningAsync(kubectl);
        var wanted = running.FindAll(pod => workload is null || pod.IsNamedBy(workload));
        if (wanted.Count > 0 || !mustExist)
        {
            return wanted;
        }

        if (running.Count == 0)
        {
            throw new KubectlException("no pod with the sidecar is running here; look elsewhere with -n or -A");
        }

        var workloads = running.Select(pod => pod.Workload).Distinct().Order(StringComparer.Ordinal);
        throw new KubectlException(
            $"{workload} has no running pod with the sidecar; try {string.Join(", ", workloads)}"
        );
    }

    private static async Task<List<PodTally>> ReadPodsAsync(Kubectl kubectl, List<GuardedPod> pods)
    {
        var tallies = new ConcurrentBag<PodTally>();
        await Parallel.ForEachAsync(pods, Kubectl.Concurrency, async (guarded, _) =>
        {
            var pod = guarded.Pod;
            try
            {
                var json = await guarded.ExecAsync(kubectl, SidecarArguments.Top);
                var keys = JsonSerializer.Deserialize(json, KeyCountsJson.Default.ListKeyCounts);
                tallies.Add(new PodTally(pod.Uid, pod.Key.Namespace, guarded.Workload, keys ?? []));
            }
            catch (Exception e) when (e is KubectlException or JsonException)
            {
                var cause = e.Message == UnknownCommand ? "its sidecar is too old for top; restart the pod" : e.Message;
                Terminal.WriteToStderr($"warning: pod {pod.Key} is not counted: {cause}");
            }
        });
        return [.. tallies];
    }
}
