using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>
/// Takes a permit from every limit that matches the request, then waits until the last of them is due. If the request
/// is refused or its client disconnects, all its permits are given back.
/// </summary>
internal sealed class LimitStep(LimitSet limits, WaitingRoom room, SidecarContext context) : IStep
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
        if (refusal is not null)
        {
            GiveBackPermits(exchange);
            return refusal;
        }

        foreach (var reservation in exchange.Reservations)
        {
            RecordAdmission(reservation);
            KeepTightestQuota(exchange, reservation);
        }

        return null;
    }

    // This comes before any permit is taken, so that a flood that one limit refuses costs the others no round trip.
    private async ValueTask<Outcome?> CheckBlocksAndCachedRefusalsAsync(Exchange exchange)
    {
        var followsSwiftLimit = false;
        foreach (var reservation in exchange.Reservations)
        {
            var limit = reservation.Limit;
            if (reservation.IsBlocked)
            {
                limit.Record(Decision.Blocked);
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
            if (!followsSwiftLimit && limit.Counters.CachedRefusal(reservation.Key) is { } refusal)
            {
                return Refuse(exchange, reservation, refusal);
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

            // A key that is blocked in Shadow mode has no counter.
            if (reservation.Pace is not { } pace)
            {
                continue;
            }

            // Swift sleeps for one limit before it counts the request on the next.
            if (limit.Swift is not null && await WaitAsync(exchange, lastSwiftWait) is { } failedWait)
            {
                return failedWait;
            }

            var permit = await limit.Counters.TakeAsync(reservation.Key, pace);
            exchange.Reservations[i] = reservation with { Permit = permit };
            var isDenied = permit.Verdict is Verdict.Refused or Verdict.Unavailable;
            if (isDenied && Refuse(exchange, reservation, permit) is { } refusal)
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
            var reservation = exchange.Reservations[wait.ReservationIndex];
            return Refuse(exchange, reservation, new Permit(Verdict.Refused, Wait: remaining));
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

        return await room.WaitAsync(wait, exchange.Http.RequestAborted);
    }

    private void LogIfLong(Exchange exchange, Limit limit, TimeSpan wait, double thresholdSeconds)
    {
        if (thresholdSeconds > 0 && wait.TotalSeconds > thresholdSeconds)
        {
            context.Log.LongSleep(wait.TotalSeconds, limit.Name, exchange.Target.RawPath.ToString());
        }
    }

    /// <returns>Null for a limit in Shadow mode, which only records the refusal.</returns>
    private static Outcome? Refuse(Exchange exchange, Reservation reservation, Permit permit)
    {
        reservation.Limit.Record(Decision.Refused);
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
        exchange.State.Quota = reservation.Quota is { } quota ? (quota, Remaining: 0) : null;
        return reservation.Limit.Refusal;
    }

    private static void GiveBackPermits(Exchange exchange)
    {
        var hasWaited = exchange.State.Waited > TimeSpan.Zero;
        foreach (var reservation in exchange.Reservations)
        {
            if (reservation.Permit.IsGranted)
            {
                var pace = reservation.Pace!.Value;
                reservation.Limit.Counters.GiveBack(reservation.Key, pace, reservation.Permit, hasWaited);
            }
        }
    }

    private static void RecordAdmission(Reservation reservation)
    {
        // A limit in Shadow mode may have blocked or refused this request, and has then recorded that already.
        var permit = reservation.Permit;
        if (!reservation.IsBlocked && permit.Verdict is Verdict.Granted or Verdict.Uncounted)
        {
            reservation.Limit.Record(permit.Wait > TimeSpan.Zero ? Decision.Delayed : Decision.Passed);
        }
    }

    // The response's RateLimit headers describe the limit with the fewest permits left.
    private static void KeepTightestQuota(Exchange exchange, Reservation reservation)
    {
        if (reservation.Quota is not { } quota || !reservation.Permit.IsGranted)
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
