namespace Lintel.Sidecar;

/// <summary>
/// Lets concurrent callers with the same key share one fetch. The fetch continues if a caller gives up.
/// </summary>
internal sealed class SingleFlight<TKey, TValue>
    where TKey : notnull
{
    private readonly Dictionary<TKey, Task<TValue>> running = [];

    public Task<TValue> RunAsync(TKey key, Func<Task<TValue>> fetch)
    {
        lock (running)
        {
            if (!running.TryGetValue(key, out var task))
            {
                task = Task.Run(() => FetchAsync(key, fetch));
                running[key] = task;
            }

            return task;
        }
    }

    private async Task<TValue> FetchAsync(TKey key, Func<Task<TValue>> fetch)
    {
        try
        {
            return await fetch();
        }
        finally
        {
            lock (running)
            {
                running.Remove(key);
            }
        }
    }
}
