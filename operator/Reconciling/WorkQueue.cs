using System.Threading.Channels;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Reconciling;

internal sealed class WorkQueue(TimeProvider time, Prometheus.IGauge? depth = null) : IWorkQueue
{
    private static readonly TimeSpan MaxBackoff = TimeSpan.FromMinutes(1);
    private readonly Lock gate = new();
    private readonly Channel<ObjectKey> ready = Channel.CreateUnbounded<ObjectKey>();
    private readonly HashSet<ObjectKey> wanted = [];
    private readonly HashSet<ObjectKey> taken = [];
    private readonly Dictionary<ObjectKey, int> failures = [];
    private readonly Dictionary<ObjectKey, ITimer> timers = [];

    public void Add(ObjectKey key)
    {
        lock (gate)
        {
            if (wanted.Add(key) && !taken.Contains(key))
            {
                ready.Writer.TryWrite(key);
            }

            depth?.Set(wanted.Count);
        }
    }

    public async ValueTask<ObjectKey> TakeAsync(CancellationToken cancel)
    {
        var key = await ready.Reader.ReadAsync(cancel);
        lock (gate)
        {
            wanted.Remove(key);
            taken.Add(key);
            depth?.Set(wanted.Count);
            if (timers.Remove(key, out var timer))
            {
                timer.Dispose();
            }
        }

        return key;
    }

    public void Done(ObjectKey key, TimeSpan? again)
    {
        lock (gate)
        {
            failures.Remove(key);
            Release(key, again);
        }
    }

    public void Failed(ObjectKey key)
    {
        lock (gate)
        {
            Release(key, Backoff.After(failures[key] = failures.GetValueOrDefault(key) + 1, MaxBackoff));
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

    private void Release(ObjectKey key, TimeSpan? again)
    {
        taken.Remove(key);
        if (wanted.Contains(key))
        {
            ready.Writer.TryWrite(key);
        }
        else if (again is { } pause)
        {
            timers[key] = time.CreateTimer(_ => Add(key), null, pause, Timeout.InfiniteTimeSpan);
        }
    }
}
