using System.Globalization;
using System.Text;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.Counting;

/// <summary>One <see cref="Pace"/> counter in memcached, as decimal ticks. Swift's proxies use the same form.</summary>
/// <remarks>
/// Permits are taken by a read and a compare-and-swap, and a refusal writes nothing, so all pods see one counter.
/// On a busy key only one pod wins each swap. But the winner has also brought the counter up to the present, and from
/// there an increment is exact, so the losers need not queue up for swaps of their own.
/// </remarks>
internal sealed class MemcachedCounter(IMemcached memcached, string name, TimeSpan ttl, TimeProvider clock)
{
    private const int SwapsBeforeIncrement = 2;

    // With enough permits to spare, other pods are unlikely to take them all before an increment arrives. The number
    // halves with each further swap that is lost.
    private const int MaxSparePermits = 256;
    private const int MinSparePermits = 32;

    // Swift and older sidecars increment for every request, which can defeat any number of swaps. After this many, the
    // pod increments too. The count stays right, but until it is corrected, other pods see too high a counter.
    private const int MaxSwaps = 64;
    private const int MaxAttempts = MaxSwaps + 8;

    // Leaves room to add to a value that something else has stored under the key.
    private const ulong MaxCounter = long.MaxValue / 2;

    // It is also the right answer for a request that is still undecided when memcached fails.
    private static readonly Permit Undecided = new(Verdict.Unavailable);

    /// <summary>Whether the first read found no counter.</summary>
    public bool WasMissing { get; private set; }

    /// <summary>Takes a permit for each of several requests, in order.</summary>
    /// <returns>A request's permit is Unavailable if memcached did not respond.</returns>
    public async Task<Permit[]> TakeAsync(PermitRequest[] requests)
    {
        var permits = new Permit[requests.Length];
        Array.Fill(permits, Undecided);
        for (var attempt = 0; attempt < MaxAttempts && permits.Contains(Undecided); attempt++)
        {
            var open = Enumerable.Range(0, requests.Length).Where(index => permits[index] == Undecided).ToList();
            if (await TryTakeAsync([.. open.Select(index => requests[index])], attempt) is not { } taken)
            {
                break;
            }

            foreach (var (index, permit) in open.Zip(taken))
            {
                permits[index] = permit;
            }
        }

        return permits;
    }

    /// <summary>Undoes a permit that was taken a moment ago.</summary>
    public void Undo(Pace pace) => _ = memcached.SendAsync(MemcachedCommand.Decrement(name, pace.Step));

    /// <summary>Undoes a permit only if no other request has queued behind it.</summary>
    /// <returns>False only when it was certainly not undone, so that it is safe to hand out again.</returns>
    public async Task<bool> TryUndoLastAsync(Pace pace, Permit permit)
    {
        var read = await memcached.SendAsync(MemcachedCommand.Get(name));
        if (read is not { } current || CounterIn(current) != permit.DueAt + pace.Step)
        {
            return false;
        }

        var response = await memcached.SendAsync(Replace(current, permit.DueAt));
        return response?.Kind != ResponseKind.NotStored;
    }

    private static long? CounterIn(MemcachedResponse read) =>
        MemcachedResponse.ParseNumber(read.Data) is { } counter ? Bounded(counter) : null;

    private static long Bounded(ulong counter) => (long)Math.Min(counter, MaxCounter);

    /// <returns>
    /// A permit for each request, of which some may be undecided. None if another pod won the race, and null if
    /// memcached failed.
    /// </returns>
    private async Task<Permit[]?> TryTakeAsync(PermitRequest[] requests, int attempt)
    {
        if (await SendAsync(MemcachedCommand.Get(name)) is not { } read)
        {
            return null;
        }

        WasMissing |= attempt == 0 && read.Kind == ResponseKind.Missing;
        var counter = CounterIn(read);
        var plan = PermitPlan.For(requests, counter ?? 0, clock.GetUtcNow());
        if (!plan.GrantsAny)
        {
            return plan.Permits;
        }

        if (counter is { } value && ShouldIncrement(requests[^1], value, plan, attempt))
        {
            return await IncrementAsync(requests, value);
        }

        if (await SendAsync(Replace(read, plan.Counter)) is not { } swap)
        {
            return null;
        }

        return swap.Kind == ResponseKind.Stored ? plan.Permits : [];
    }

    private static bool ShouldIncrement(PermitRequest last, long counter, PermitPlan plan, int attempt)
    {
        if (attempt < SwapsBeforeIncrement)
        {
            return false;
        }

        if (attempt >= MaxSwaps)
        {
            return true;
        }

        var pace = last.Pace;
        var arrivedAt = pace.ToTicks(last.ArrivedAt);
        var isUpToDate = !pace.IsBucketFull(counter, arrivedAt);
        var spare = (arrivedAt + pace.MaxWait - plan.Counter) / Math.Max(pace.Step, 1);
        var enough = Math.Max((long)MaxSparePermits >> (attempt - SwapsBeforeIncrement), MinSparePermits);
        return isUpToDate && spare >= enough;
    }

    /// <summary>Adds what the requests need if the counter is still as it was read, and corrects that if not.</summary>
    private async Task<Permit[]?> IncrementAsync(PermitRequest[] requests, long counter)
    {
        var amount = PermitPlan.For(requests, counter, clock.GetUtcNow()).Counter - counter;
        if (await SendAsync(MemcachedCommand.Increment(name, amount)) is not { } incremented)
        {
            return null;
        }

        if (incremented.Kind == ResponseKind.Missing)
        {
            return [];
        }

        // An increment does not renew the TTL.
        _ = memcached.SendAsync(MemcachedCommand.Touch(name, ttl));

        var actual = Bounded(incremented.Number);
        var plan = PermitPlan.For(requests, actual - amount, clock.GetUtcNow());
        if (plan.Counter != actual && !await TryCorrectAsync(plan.Counter - actual))
        {
            return null;
        }

        // The others try again: what refused them may have been another pod's excess, which it is about to correct.
        return [.. plan.Permits.Select(permit => permit.IsGranted ? permit : Undecided)];
    }

    private async Task<bool> TryCorrectAsync(long amount)
    {
        var command = amount > 0 ? MemcachedCommand.Increment(name, amount) : MemcachedCommand.Decrement(name, -amount);
        return await SendAsync(command) is not null;
    }

    private MemcachedCommand Replace(MemcachedResponse read, long counter)
    {
        var value = Encoding.ASCII.GetBytes(counter.ToString(CultureInfo.InvariantCulture));
        return read.Kind == ResponseKind.Value
            ? MemcachedCommand.CompareAndSwap(name, value, ttl, read.Number)
            : MemcachedCommand.Add(name, value, ttl);
    }

    /// <returns>Null for an error, as for no response.</returns>
    private async Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
    {
        var response = await memcached.SendAsync(command);
        return response?.Kind == ResponseKind.Error ? null : response;
    }
}
