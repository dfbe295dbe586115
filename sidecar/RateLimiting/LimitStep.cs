using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>
/// Takes a permit from every limit that matches the request, waits until the last of them is due, and then takes its
/// slots among the requests in flight. If the request is refused or its client disconnects, its permits are given back.
/// </summary>
internal sealed class LimitStep(LimitSet limits, LimitState state, SidecarContext context) : IStep
{
    // Swift slows a blacklisted client down by this much before it refuses.
    private static readonly TimeSpan BlacklistDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RetryAfterStoreFailure = TimeSpan.FromSeconds(1);

    public LimitSet Limits => limits;

    public async ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        if (!await limits.ReserveAsync(exchange))
        {
            return Outcome.BadTarget;
        }

        var refusal = await CheckBlocksAndCachedRefusalsAsync(exchange);
        refusal ??= await TakePermitsAsync(exchange);
        refusal ??= await state.Slots.EnterAsync(exchange);
        if (refusal is null)
        {
            Admit(exchange);
            state.ShadowSlots.Enter(exchange);
        }
        else
        {
            GiveBackPermits(exchange);
        }

        foreach (var reservation in exchange.Reservations)
        {
            state.Report.Record(reservation);
        }

        return refusal;
    }

    // This comes before any permit is taken, so that a flood that one limit refuses costs the others no round trip.
    private async ValueTask<Outcome?> CheckBlocksAndCachedRefusalsAsync(Exchange exchange)
    {
        var followsSwiftLimit = false;
        for (var i = 0; i < exchange.Reservations.Count; i++)
        {
            var reservation = exchange.Reservations[i];
            var limit = reservation.Limit;
            if (reservation.IsBlocked)
            {
                exchange.Decide(i, Decision.Blocked);
            }

            if (limit.IsShadow)
            {
                continue;
            }

            if (reservation.IsBlocked)
            {
                exchange.State.Detail = limit.Name;
                return limit.Swift is null ? Outcome.Blocked : await DelayBlacklistedAsync(exchange);
            }

            // The request may first wait for an earlier Swift limit, and by then this refusal may no longer hold.
            if (!followsSwiftLimit && limit.Counters.CachedRefusal(reservation.CounterKey) is { } refusal)
            {
                return Refuse(exchange, i, refusal);
            }

            followsSwiftLimit |= limit.Swift is not null;
        }

        return null;
    }

    private async ValueTask<Outcome?> TakePermitsAsync(Exchange exchange)
    {
        PendingWait longestWait = default;
        PendingWait lastSwiftWait = default;
        for (var i = 0; i < exchange.Reservations.Count; i++)
        {
            var reservation = exchange.Reservations[i];
            var limit = reservation.Limit;

            // A limit may have no rate, and neither has a key that is blocked in Shadow mode.
            if (reservation.Allowance.Pace is not { } pace)
            {
                continue;
            }

            // Swift sleeps for one limit before it counts the request on the next.
            if (limit.Swift is not null && await WaitAsync(exchange, lastSwiftWait) is { } failedWait)
            {
                return failedWait;
            }

            var permit = await limit.Counters.TakeAsync(reservation.CounterKey, pace);
            exchange.Reservations[i] = reservation with { Permit = permit };
            var isDenied = permit.Verdict is Verdict.Refused or Verdict.Unavailable;
            if (isDenied && Refuse(exchange, i, permit) is { } refusal)
            {
                return refusal;
            }

            if (limit.IsShadow)
            {
                continue;
            }

            var wait = new PendingWait(Until: exchange.State.Waited + permit.Wait, ReservationIndex: i);
            if (wait.Until > longestWait.Until)
            {
                longestWait = wait;
            }

            if (limit.Swift is { } swift)
            {
                lastSwiftWait = wait;
                LogIfLong(exchange, limit, permit.Wait, swift.LogSleepTimeSeconds);
            }
        }

        return await WaitAsync(exchange, longestWait);
    }

    /// <returns>Null when the request has waited long enough, and may go on.</returns>
    private async ValueTask<Outcome?> WaitAsync(Exchange exchange, PendingWait wait)
    {
        var remaining = wait.Until - exchange.State.Waited;
        if (remaining <= TimeSpan.Zero)
        {
            return null;
        }

        var result = await WaitInRoomAsync(exchange, remaining);
        if (result == WaitResult.NoRoom)
        {
            return Refuse(exchange, wait.ReservationIndex, new Permit(Verdict.Refused, Wait: remaining));
        }

        exchange.State.Waited = wait.Until;
        return result == WaitResult.ClientGone ? Outcome.ClientGone : null;
    }

    private async Task<Outcome> DelayBlacklistedAsync(Exchange exchange)
    {
        var result = await WaitInRoomAsync(exchange, BlacklistDelay);
        return result == WaitResult.ClientGone ? Outcome.ClientGone : Outcome.SwiftBlacklisted;
    }

    private async Task<WaitResult> WaitInRoomAsync(Exchange exchange, TimeSpan wait)
    {
        if (!exchange.HasRoomToWait)
        {
            return WaitResult.NoRoom;
        }

        return await state.Room.WaitAsync(wait, exchange.Http.RequestAborted);
    }

    private void LogIfLong(Exchange exchange, Limit limit, TimeSpan wait, double thresholdSeconds)
    {
        if (thresholdSeconds > 0 && wait.TotalSeconds > thresholdSeconds)
        {
            context.Log.LongSleep(wait.TotalSeconds, limit.Name, exchange.Target.RawPath.ToString());
        }
    }

    /// <returns>Null for a limit in Shadow mode, which only records the refusal.</returns>
    private static Outcome? Refuse(Exchange exchange, int position, Permit permit)
    {
        exchange.Decide(position, Decision.Refused);
        var reservation = exchange.Reservations[position];
        if (reservation.Limit.IsShadow)
        {
            return null;
        }

        exchange.State.Detail = reservation.Limit.Name;
        if (permit.Verdict == Verdict.Unavailable)
        {
            exchange.State.RetryAfter = RetryAfterStoreFailure;
            exchange.State.Quota = null;
            return Outcome.StoreUnavailable;
        }

        exchange.State.RetryAfter = permit.Wait;
        exchange.State.Quota = reservation.Allowance.Quota is { } quota ? (quota, Remaining: 0) : null;
        return reservation.Limit.Refusal;
    }

    private static void GiveBackPermits(Exchange exchange)
    {
        var hasWaited = exchange.State.Waited > TimeSpan.Zero;
        foreach (var reservation in exchange.Reservations)
        {
            if (reservation.Permit.IsGranted)
            {
                var pace = reservation.Allowance.Pace!.Value;
                reservation.Limit.Counters.GiveBack(reservation.CounterKey, pace, reservation.Permit, hasWaited);
            }
        }
    }

    private static void Admit(Exchange exchange)
    {
        for (var i = 0; i < exchange.Reservations.Count; i++)
        {
            // A limit has decided already if it made the request wait for a slot, or refused it in Shadow mode.
            var reservation = exchange.Reservations[i];
            if (reservation.Decision is null)
            {
                exchange.Decide(i, reservation.Permit.Wait > TimeSpan.Zero ? Decision.Delayed : Decision.Passed);
            }

            KeepTightestQuota(exchange, reservation);
        }
    }

    // The response's RateLimit headers describe the limit with the fewest permits left.
    private static void KeepTightestQuota(Exchange exchange, Reservation reservation)
    {
        if (reservation.Allowance.Quota is not { } quota || !reservation.Permit.IsGranted)
        {
            return;
        }

        var remaining = reservation.Permit.Remaining;
        if (exchange.State.Quota is not { } tightest || remaining < tightest.Remaining)
        {
            exchange.State.Quota = (quota, remaining);
        }
    }

    /// <param name="Until">When a permit is due, counted from the request's arrival at this step.</param>
    private readonly record struct PendingWait(TimeSpan Until, int ReservationIndex);
}
