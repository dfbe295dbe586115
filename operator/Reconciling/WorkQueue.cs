using System.Threading.Channels;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Reconciling;

internal sealed class WorkQueue(TimeProvider time, Prometheus.IGauge? depth = null) : IWorkQueue
{
    private static readonly TimeSpan MaxBackoff = TimeSpan.FromMinutes(1);
    private readonly Lock gate = new();
    private readonly Channel<ObjectKey> ready = Channel.CreateUnbounded<ObjectKey>();

    // Keys that need a reconcile. One that is also being processed joins the channel only when it is released.
    private readonly HashSet<ObjectKey> dirty = [];
    private readonly HashSet<ObjectKey> processing = [];
    private readonly Dictionary<ObjectKey, int> failures = [];
    private readonly Dictionary<ObjectKey, ITimer> timers = [];

    public void Add(ObjectKey key)
    {
        lock (gate)
        {
            var isNew = dirty.Add(key);
            if (isNew && !processing.Contains(key))
            {
                ready.Writer.TryWrite(key);
            }

            depth?.Set(dirty.Count);
        }
    }

    public async ValueTask<ObjectKey> TakeAsync(CancellationToken cancel)
    {
        var key = await ready.Reader.ReadAsync(cancel);
        lock (gate)
        {
            dirty.Remove(key);
            processing.Add(key);
            depth?.Set(dirty.Count);
            if (timers.Remove(key, out var timer))
            {
                timer.Dispose();
            }
        }

        return key;
    }

    public void Done(ObjectKey key, TimeSpan? requeueAfter)
    {
        lock (gate)
        {
            failures.Remove(key);
            Release(key, requeueAfter);
        }
    }

    public void Failed(ObjectKey key)
    {
        lock (gate)
        {
            failures[key] = failures.GetValueOrDefault(key) + 1;
            Release(key, Backoff.After(failures[key], MaxBackoff));
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            depth?.Set(0);
            foreach (var timer in timers.Values)
            {
                timer.Dispose();
            }
        }
    }

    private void Release(ObjectKey key, TimeSpan? requeueAfter)
    {
        processing.Remove(key);
        if (dirty.Contains(key))
        {
            ready.Writer.TryWrite(key);
        }
        else if (requeueAfter is { } delay)
        {
            timers[key] = time.CreateTimer(_ => Add(key), null, delay, Timeout.InfiniteTimeSpan);
        }
    }
}
