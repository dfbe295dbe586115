using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>Enforces maxInFlight: it gets a request a slot of each limit, after a wait if need be.</summary>
internal sealed class SlotGate(WaitingRoom room, TimeProvider clock)
{
    // Nobody knows when a slot will be free.
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(1);

    private readonly SlotTable table = new();

    /// <summary>Whom a request waits as. Callers take turns even at a limit that has one key for all of them.</summary>
    public static UInt128 CallerOf(in KeyValues values)
    {
        if (values.User is { } user)
        {
            return user.Project is null ? user.UserHash : user.ProjectHash;
        }

        // Not its keys, which a client with no token may make up.
        var address = new DigestBuilder();
        address.Add(values.Client!);
        return address.Finish().Low;
    }

    /// <returns>The refusal, or null when the request has its slots or needs none.</returns>
    public ValueTask<Outcome?> EnterAsync(Exchange exchange)
    {
        List<int>? positions = null;
        for (var i = 0; i < exchange.Reservations.Count; i++)
        {
            if (exchange.Reservations[i] is { Limit.IsShadow: false, Allowance.MaxInFlight: not null })
            {
                positions ??= [];
                positions.Add(i);
            }
        }

        return positions is null ? default : EnterAsync(exchange, positions);
    }

    private static Outcome Refuse(Exchange exchange, int position)
    {
        exchange.Decide(position, Decision.Refused);
        exchange.State.Detail = exchange.Reservations[position].Limit.Name;
        exchange.State.RetryAfter = RetryAfter;
        return Outcome.TooManyInFlight;
    }

    /// <param name="positions">Those of the request's reservations that claim a slot.</param>
    private async ValueTask<Outcome?> EnterAsync(Exchange exchange, List<int> positions)
    {
        var reservations = positions.ConvertAll(position => exchange.Reservations[position]);
        SlotClaim[] claims = [.. reservations.Select(SlotClaim.Of)];
        Limit[] limits = [.. reservations.Select(one => one.Limit)];
        TimeSpan DelayLeft(int claim) => limits[claim].MaxDelay - exchange.State.Waited;
        bool MayWaitFor(int claim) => DelayLeft(claim) > TimeSpan.Zero;

        var affordable = exchange.Client?.PlacesToWait ?? long.MaxValue;
        var entry = table.Enter(claims, CallerOf(reservations[0].Values), MayWaitFor, affordable);
        if (entry.FullClaims is { } full)
        {
            var strictest = full.MinBy(DelayLeft);
            var hasSlots = entry.Waiter is { } waiter && await WaitAsync(exchange, waiter, DelayLeft(strictest));
            if (!hasSlots)
            {
                var isClientGone = exchange.Http.RequestAborted.IsCancellationRequested;
                return isClientGone ? Outcome.ClientGone : Refuse(exchange, positions[strictest]);
            }

            full.ForEach(claim => exchange.Decide(positions[claim], Decision.Delayed));
        }

        exchange.State.OnEnd += new HeldSlots(table, claims, limits).Dispose;
        exchange.State.HoldsSlots = true;
        return null;
    }

    /// <returns>Whether the request got its slots.</returns>
    private async Task<bool> WaitAsync(Exchange exchange, SlotWaiter waiter, TimeSpan timeout)
    {
        var began = clock.GetTimestamp();
        await room.WaitForAsync(waiter.Task, timeout, exchange.Http.RequestAborted);
        exchange.State.Waited += clock.GetElapsedTime(began);
        return table.Leave(waiter);
    }
}
