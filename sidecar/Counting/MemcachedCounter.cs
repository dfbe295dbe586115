using System.Globalization;
using System.Text;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.Counting;

/// <summary>One <see cref="Pace"/> counter in memcached, as decimal ticks. Swift's proxies use the same form.</summary>
/// <remarks>
/// A permit is normally one atomic increment, which cannot race with other pods. The exception is a counter whose
/// bucket is full: it must be reset, which takes a compare-and-swap. On a busy key every swap can lose to some other
/// increment. The pod then skips the counter ahead with a larger increment, which can only admit less.
/// </remarks>
internal readonly struct MemcachedCounter(
    IMemcached memcached,
    string name,
    Pace pace,
    TimeSpan ttl,
    TimeProvider clock
)
{
    private const int MaxAttempts = 6;
    private const int AttemptsBeforeSkipping = 2;

    // One skip gives up this fraction of the burst.
    private const int SkipsPerBurst = 64;

    // How many times faster than the clock one pod's skips may move the counter.
    private const int MaxSkipSpeed = 4;

    /// <param name="tryClaimSkip">
    /// False if this pod has skipped the counter ahead within the given time. Otherwise it records a skip.
    /// </param>
    /// <returns>Unavailable when memcached does not respond, and Uncounted when other pods won every attempt.</returns>
    public async Task<Permit> TakeAsync(Func<TimeSpan, bool> tryClaimSkip)
    {
        for (var attempt = 0; attempt < MaxAttempts; attempt++)
        {
            var skip = attempt >= AttemptsBeforeSkipping ? ClaimSkip(tryClaimSkip) : 0;

            // The read is needed only for a reset. Sending it now saves that case a round trip.
            var increment = memcached.SendAsync(MemcachedCommand.Increment(name, skip + pace.Step));
            var read = memcached.SendAsync(MemcachedCommand.Get(name));
            if (await increment is not { Kind: not ResponseKind.Error } incremented)
            {
                return new(Verdict.Unavailable);
            }

            var now = pace.ToTicks(clock.GetUtcNow());
            if (incremented.Kind == ResponseKind.Number)
            {
                var dueAt = LastDueAt(incremented.Number);
                if (!pace.IsBucketFull(dueAt, now))
                {
                    return KeepOrUndo(dueAt, now);
                }
            }

            // The counter is missing or its bucket is full, so the increment counts for nothing.
            if (await read is not { } current)
            {
                return new(Verdict.Unavailable);
            }

            var othersHaveReset = LastDueAt(current) is { } lastDueAt && !pace.IsBucketFull(lastDueAt, now);
            if (othersHaveReset)
            {
                continue;
            }

            var firstDueAt = now - pace.Credit;
            var reset = await memcached.SendAsync(ResetCommand(current, firstDueAt + pace.Step));
            if (reset is null or { Kind: ResponseKind.Error })
            {
                return new(Verdict.Unavailable);
            }

            if (reset is { Kind: ResponseKind.Stored })
            {
                return pace.Decide(firstDueAt, now);
            }
        }

        return new(Verdict.Uncounted);
    }

    /// <summary>Undoes a permit that was taken a moment ago.</summary>
    public void Undo() => _ = memcached.SendAsync(MemcachedCommand.Decrement(name, pace.Step));

    /// <summary>Undoes a permit only if no other request has queued behind it.</summary>
    /// <returns>False only when it was certainly not undone, so that it is safe to hand out again.</returns>
    public async Task<bool> TryUndoLastAsync(Permit permit)
    {
        var read = await memcached.SendAsync(MemcachedCommand.Get(name));
        if (read is not { } current || LastDueAt(current) != permit.DueAt)
        {
            return false;
        }

        var swap = MemcachedCommand.CompareAndSwap(name, Encode(permit.DueAt), ttl, current.Number);
        var response = await memcached.SendAsync(swap);
        return response?.Kind != ResponseKind.NotStored;
    }

    private static byte[] Encode(long ticks) => Encoding.ASCII.GetBytes(ticks.ToString(CultureInfo.InvariantCulture));

    /// <returns>The ticks to skip. It is 0 when the burst is too small, or the pod's last skip is too recent.</returns>
    private long ClaimSkip(Func<TimeSpan, bool> tryClaimSkip)
    {
        var skip = pace.Credit / SkipsPerBurst;
        if (skip < pace.Step)
        {
            return 0;
        }

        var minInterval = pace.ToTime(skip / MaxSkipSpeed);
        return tryClaimSkip(minInterval) ? skip : 0;
    }

    private MemcachedCommand ResetCommand(MemcachedResponse current, long counter) =>
        current.Kind == ResponseKind.Value
            ? MemcachedCommand.CompareAndSwap(name, Encode(counter), ttl, current.Number)
            : MemcachedCommand.Add(name, Encode(counter), ttl);

    /// <summary>When the permit that was last taken from a counter is due.</summary>
    private long LastDueAt(ulong counter) => (long)Math.Min(counter, long.MaxValue) - pace.Step;

    private long? LastDueAt(MemcachedResponse read) =>
        MemcachedResponse.ParseNumber(read.Data) is { } counter ? LastDueAt(counter) : null;

    private Permit KeepOrUndo(long dueAt, long now)
    {
        // Refusals that are not undone yet inflate the counter. Its true value is at most one step past MaxWait.
        var maxDueAt = now + pace.MaxWait + Math.Max(pace.Step, 1);
        var permit = pace.Decide(Math.Min(dueAt, maxDueAt), now);
        if (permit.IsGranted)
        {
            // An increment does not renew the TTL.
            _ = memcached.SendAsync(MemcachedCommand.Touch(name, ttl));
        }
        else
        {
            Undo();
        }

        return permit;
    }
}
