using System.Globalization;
using System.Text;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.Counting;

/// <summary>One counter in memcached, as decimal ticks: the form that Swift's proxies use too.</summary>
internal readonly struct MemcachedCounter(
    IMemcached memcached,
    string name,
    Pace pace,
    TimeSpan life,
    TimeProvider clock
)
{
    private const int MaxAttempts = 6;
    private const int NudgesInABurst = 64;

    /// <summary>An increment takes a turn, with no race. Only a counter at rest has to be moved, and a compare-and-swap does that.</summary>
    /// <returns>Unavailable when memcached does not answer, and Uncounted when other pods won every attempt.</returns>
    /// <param name="mayNudge">Whether this pod has not nudged the counter within the given time. True counts as a nudge.</param>
    public async Task<Permit> TakeAsync(Func<TimeSpan, bool> mayNudge)
    {
        var nudge = pace.Credit / NudgesInABurst;
        for (var attempt = 0; attempt < MaxAttempts; attempt++)
        {
            // On a busy key every swap loses to someone's increment. A larger increment moves it too, and can only admit less.
            var skipped = attempt >= 2 && nudge >= pace.Step && mayNudge(pace.ToTime(nudge / 4)) ? nudge : 0;
            var incremented = memcached.SendAsync(MemcachedCommand.Increment(name, skipped + pace.Step));
            var read = memcached.SendAsync(MemcachedCommand.Get(name));
            if (await incremented is not { Kind: not ResponseKind.Error } counter)
            {
                return new(Verdict.Unavailable);
            }

            var now = pace.ToTicks(clock.GetUtcNow());
            if (
                counter.Kind == ResponseKind.Number
                && LastPermitOf(counter.Number) is var taken
                && !pace.IsAtRest(taken, now)
            )
            {
                return Settle(taken, now);
            }

            if (await read is not { } current)
            {
                return new(Verdict.Unavailable);
            }

            // Others have moved the counter on meanwhile. The turn that was taken lies in the past, and counts for nothing.
            if (LastPermitIn(current) is { } last && !pace.IsAtRest(last, now))
            {
                continue;
            }

            var first = now - pace.Credit;
            var stored = await memcached.SendAsync(
                current.Kind == ResponseKind.Value
                    ? MemcachedCommand.Swap(name, Encode(first + pace.Step), life, current.Number)
                    : MemcachedCommand.Add(name, Encode(first + pace.Step), life)
            );
            if (stored is null or { Kind: ResponseKind.Error or ResponseKind.Stored })
            {
                return stored?.Kind == ResponseKind.Stored ? pace.Judge(first, now) : new(Verdict.Unavailable);
            }
        }

        return new(Verdict.Uncounted);
    }

    /// <summary>Undoes a turn that was taken a moment ago.</summary>
    public void Undo() => _ = memcached.SendAsync(MemcachedCommand.Decrement(name, pace.Step));

    /// <summary>Undoes a turn only if nobody has queued behind it.</summary>
    public async Task<bool> TryUndoLastAsync(Permit permit) =>
        await memcached.SendAsync(MemcachedCommand.Get(name)) is { } current
        && LastPermitIn(current) == permit.At
        && (await memcached.SendAsync(MemcachedCommand.Swap(name, Encode(permit.At), life, current.Number)))?.Kind
            != ResponseKind.NotStored;

    private static byte[] Encode(long ticks) => Encoding.ASCII.GetBytes(ticks.ToString(CultureInfo.InvariantCulture));

    private long LastPermitOf(ulong counter) => (long)Math.Min(counter, long.MaxValue) - pace.Step;

    private long? LastPermitIn(MemcachedResponse read) =>
        MemcachedResponse.ParseNumber(read.Data) is { } counter ? LastPermitOf(counter) : null;

    private Permit Settle(long taken, long now)
    {
        // Refusals on their way back inflate the counter. The real one is never more than a step past the longest wait.
        var permit = pace.Judge(Math.Min(taken, now + pace.MaxWait + Math.Max(pace.Step, 1)), now);
        if (permit.IsGranted)
        {
            _ = memcached.SendAsync(MemcachedCommand.Touch(name, life));
        }
        else
        {
            Undo();
        }

        return permit;
    }
}
