using System.Net;
using Lintel.Operator.Kube;
using Lintel.Operator.Leading;

namespace Lintel.Operator.Reconciling;

/// <summary>Gives each controller a queue and workers of its own, so that a slow Keystone never holds up a policy edit.</summary>
internal sealed partial class ControllerRunner(
    IEnumerable<IController> controllers,
    ClusterState cluster,
    LeaderLease lease,
    TimeProvider time,
    ILogger<ControllerRunner> log
) : BackgroundService
{
    private const int Workers = 4;
    private readonly Loop[] loops = [.. controllers.Select(controller => new Loop(controller))];

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // Half a cache would look like deletions.
        await cluster.Synced.WaitAsync(stoppingToken);
        await Task.WhenAll(RunAsync(leaderOnly: false, stoppingToken), lease.RunAsync(LeadAsync, stoppingToken));
    }

    private async Task LeadAsync(CancellationToken term)
    {
        using var leading = OperatorMetrics.Leading();
        await RunAsync(leaderOnly: true, term);
    }

    private async Task RunAsync(bool leaderOnly, CancellationToken cancel)
    {
        var running = loops.Where(loop => loop.Controller.LeaderOnly == leaderOnly).ToList();
        running.ForEach(loop =>
            loop.Queue = new WorkQueue(time, OperatorMetrics.QueueDepth.WithLabels(loop.Controller.GetType().Name))
        );
        try
        {
            cluster.Replay();
            await Task.WhenAll(
                from loop in running
                from _ in Enumerable.Range(0, Workers)
                select WorkAsync(loop.Controller, loop.Queue!, cancel)
            );
        }
        finally
        {
            foreach (var loop in running)
            {
                loop.Queue!.Dispose();
                loop.Queue = null;
            }
        }
    }

    private async Task WorkAsync(IController controller, IWorkQueue queue, CancellationToken cancel)
    {
        // A full queue would otherwise keep the caller from renewing the lease.
        await Task.Yield();
        var name = controller.GetType().Name;
        while (true)
        {
            var key = await queue.TakeAsync(cancel);
            try
            {
                queue.Done(key, await controller.ReconcileAsync(key, cancel));
                OperatorMetrics.Reconciles.WithLabels(name, "done").Inc();
            }
            catch (Exception fault) when (!cancel.IsCancellationRequested)
            {
                // These only say that the cache was a step behind.
                var stale = fault is KubeApiException { Status: HttpStatusCode.Conflict or HttpStatusCode.NotFound };
                LogRetry(stale ? LogLevel.Debug : LogLevel.Warning, name, key, ExceptionText.Describe(fault));
                OperatorMetrics.Reconciles.WithLabels(name, stale ? "stale" : "failed").Inc();
                queue.Failed(key);
            }
        }
    }

    [LoggerMessage("{Controller} will try {Key} again: {Cause}")]
    private partial void LogRetry(LogLevel level, string controller, ObjectKey key, string cause);

    /// <summary>It has no queue while it does not run, or a follower would collect the name of every pod that ever was.</summary>
    private sealed class Loop
    {
        public Loop(IController controller) => (Controller = controller).Subscribe(key => Queue?.Add(key));

        public IController Controller { get; }

        public IWorkQueue? Queue
        {
            get => Volatile.Read(ref field);
            set => Interlocked.Exchange(ref field, value);
        }
    }
}
