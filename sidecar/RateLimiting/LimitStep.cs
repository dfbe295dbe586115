using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>Takes a turn on every limit that matches, then waits for the latest. If one refuses, all turns go back.</summary>
internal sealed class LimitStep(KeyedLimit[] limits, Surroundings around) : IStep
{
    private readonly PathIndex index = new(limits.Select(limit => limit.Path));
    private readonly bool readsPaths = limits.Any(limit => limit.Path is not null);

    public static LimitStep For(IEnumerable<Resource<RateLimitPolicySpec>> policies, PodCounters pod, KeptParts parts, Surroundings around)
    {
        return new LimitStep([.. policies.SelectMany(policy =>
        {
            ICounters counters = policy.Spec.Store is { Memcached: var store }
                ? new SharedCounters(MemcachedClient.For(store, policy.Secrets, parts, around), pod, around)
                : pod;
            return policy.Spec.Limits.Select(spec =>
                new KeyedLimit(policy.FullName, spec, new Limit(policy.FullName, spec.Name.Text, counters, around.Metrics)));
        })], around);
    }

    public async ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        if (!Book(exchange))
            return Outcome.BadTarget;

        var (bookings, wait) = (exchange.Bookings, TimeSpan.Zero);
        for (var i = 0; i < bookings.Count; i++)
        {
            var (limit, key, pace) = bookings[i];
            var turn = await limit.Counters.TakeAsync(key, pace);
            if (!turn.IsGranted)
            {
                GiveBack(bookings);
                limit.Count(Decision.Refused);
                (exchange.Found.RetryAfter, exchange.Found.Detail) = (turn.Wait, limit.Name);
                return Outcome.RateLimited;
            }

            bookings[i] = bookings[i] with { Turn = turn };
            wait = turn.Wait > wait ? turn.Wait : wait;
        }

        foreach (var booking in bookings)
            booking.Limit.Count(booking.Turn.Wait > TimeSpan.Zero ? Decision.Delayed : Decision.Passed);
        return wait > TimeSpan.Zero ? await WaitAsync(exchange, wait) : null;
    }

    private static void GiveBack(List<Booking> bookings)
    {
        foreach (var booking in bookings)
        {
            if (booking.Turn.IsGranted)
                booking.Limit.Counters.GiveBack(booking.Key, booking.Pace, booking.Turn);
        }
    }

    private bool Book(Exchange exchange)
    {
        exchange.Bookings.Clear();
        if (!readsPaths)
        {
            Book(exchange, "/");
            return true;
        }

        if (exchange.Target.Readings() is not { } readings)
            return false;
        foreach (var reading in readings)
            Book(exchange, reading.Span);
        return true;
    }

    private void Book(Exchange exchange, ReadOnlySpan<char> path)
    {
        foreach (var position in index.Find(path, stackalloc ulong[index.Words]))
            limits[position].Book(exchange, path);
    }

    private async Task<Outcome?> WaitAsync(Exchange exchange, TimeSpan wait)
    {
        // Once the pod is stopping, a request that waited on might find the app gone. Its turn is counted, so the rate holds.
        var hungUp = exchange.Http.RequestAborted;
        await around.Drain.Begun.WaitAsync(wait, around.Clock, hungUp).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!hungUp.IsCancellationRequested)
            return null;
        GiveBack(exchange.Bookings);
        return Outcome.ClientGone;
    }
}
