namespace Lintel.Sidecar.Counting;

/// <summary>
/// Lets a pod update each shared counter once at a time. The requests that arrive during one update share the next, so
/// a pod never races with itself, and a busy key costs memcached no more than two commands a round trip.
/// </summary>
/// <param name="take">Takes one permit for each request, in order.</param>
internal sealed class PermitBatcher(Func<CounterKey, PermitRequest[], Task<Permit[]>> take)
{
    // A key is here while its update is in progress, with the requests that wait for the next.
    private readonly Dictionary<UInt128, List<Request>> waiting = [];

    public Task<Permit> TakeAsync(CounterKey key, PermitRequest wanted)
    {
        var request = new Request(wanted);
        lock (waiting)
        {
            if (waiting.TryGetValue(key.Id, out var next))
            {
                next.Add(request);
                return request.Task;
            }

            waiting[key.Id] = [];
        }

        _ = RunBatchesAsync(key, [request]);
        return request.Task;
    }

    private async Task RunBatchesAsync(CounterKey key, List<Request> batch)
    {
        while (batch.Count > 0)
        {
            await RunBatchAsync(key, batch);
            batch = NextBatch(key);
        }
    }

    private async Task RunBatchAsync(CounterKey key, List<Request> batch)
    {
        try
        {
            var permits = await take(key, [.. batch.Select(request => request.Wanted)]);
            foreach (var (request, permit) in batch.Zip(permits))
            {
                request.SetResult(permit);
            }
        }
        catch (Exception e)
        {
            // Whatever the cause, the key's later requests must not wait for ever.
            batch.ForEach(request => request.TrySetException(e));
        }
    }

    private List<Request> NextBatch(CounterKey key)
    {
        lock (waiting)
        {
            waiting.Remove(key.Id, out var batch);
            if (batch!.Count > 0)
            {
                waiting[key.Id] = [];
            }

            return batch;
        }
    }

    private sealed class Request(PermitRequest wanted)
        : TaskCompletionSource<Permit>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public PermitRequest Wanted => wanted;
    }
}
