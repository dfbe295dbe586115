using System.Net;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Reconciling;

/// <summary>Gives each controller a queue and workers of its own, so that a slow Keystone never holds up a policy edit.</summary>
internal sealed partial class ControllerRunner : BackgroundService
{
    private const int Workers = 4;
    private readonly (IController Controller, IWorkQueue Queue)[] loops;
    private readonly ClusterState cluster;
    private readonly ILogger log;

    public ControllerRunner(IEnumerable<IController> controllers, ClusterState cluster, TimeProvider time, ILogger<ControllerRunner> log)
    {
        (this.cluster, this.log) = (cluster, log);
        loops = [.. controllers.Select(controller => (controller, new WorkQueue(time)))];
        foreach (var (controller, queue) in loops)
            controller.Subscribe(queue.Add);
    }

    public override void Dispose()
    {
        foreach (var (_, queue) in loops)
            queue.Dispose();
        base.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // Half a cache would look like deletions.
        await cluster.Synced.WaitAsync(stoppingToken);
        await Task.WhenAll(
            from loop in loops from _ in Enumerable.Range(0, Workers) select WorkAsync(loop.Controller, loop.Queue, stoppingToken));
    }

    private async Task WorkAsync(IController controller, IWorkQueue queue, CancellationToken cancel)
    {
        var name = controller.GetType().Name;
        while (true)
        {
            var key = await queue.TakeAsync(cancel);
            try
            {
                queue.Done(key, await controller.ReconcileAsync(key, cancel));
            }
            catch (Exception fault) when (!cancel.IsCancellationRequested)
            {
                // These only say that the cache was a step behind.
                var stale = fault is KubeApiException { Status: HttpStatusCode.Conflict or HttpStatusCode.NotFound };
                LogRetry(stale ? LogLevel.Debug : LogLevel.Warning, name, key, fault.Message);
                queue.Failed(key);
            }
        }
    }

    [LoggerMessage("{Controller} will try {Key} again: {Cause}")]
    private partial void LogRetry(LogLevel level, string controller, ObjectKey key, string cause);
}
