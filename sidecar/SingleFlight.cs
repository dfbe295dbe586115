namespace Lintel.Sidecar;

/// <summary>Lets callers who want the same thing at the same time share one fetch. It goes on when a caller gives up.</summary>
internal sealed class SingleFlight<TKey, TValue>
    where TKey : notnull
{
    private readonly Dictionary<TKey, Task<TValue>> running = [];

    public Task<TValue> RunAsync(TKey key, Func<Task<TValue>> fetch)
    {
        lock (running)
        {
            return running.TryGetValue(key, out var task)
                ? task
                : running[key] = Task.Run(() => FetchAsync(key, fetch));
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
