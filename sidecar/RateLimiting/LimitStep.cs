using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>Takes a turn on every limit that matches, then waits for the latest. If the request does not go on, all its turns go back.</summary>
internal sealed class LimitStep(LimitSet limits, WaitingRoom room, SidecarContext context) : IStep
{
    private static readonly TimeSpan BlacklistPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan StoreRetry = TimeSpan.FromSeconds(1);

    public LimitSet Limits => limits;

    public async ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        if (!await limits.ReserveAsync(exchange))
        {
            return Outcome.BadTarget;
        }

        if ((await RefuseOutrightAsync(exchange) ?? await TakePermitsAsync(exchange)) is { } refusal)
        {
            GiveBack(exchange);
            return refusal;
        }

        foreach (var reservation in exchange.Reservations)
        {
            if (reservation is { Pace: not null, Permit.Verdict: Verdict.Granted or Verdict.Uncounted })
            {
                reservation.Limit.Count(reservation.Permit.Wait > TimeSpan.Zero ? Decision.Delayed : Decision.Passed);
            }

            if (
                reservation is { Quota: { } quota, Permit.IsGranted: true }
                && !(exchange.State.Quota?.Remaining <= reservation.Permit.Remaining)
            )
            {
                exchange.State.Quota = (quota, reservation.Permit.Remaining);
            }
        }

        return null;
    }

    private static void GiveBack(Exchange exchange)
    {
        foreach (var reservation in exchange.Reservations)
        {
            if (reservation.Permit.IsGranted)
            {
                reservation.Limit.Counters.GiveBack(
                    reservation.Key,
                    reservation.Pace!.Value,
                    reservation.Permit,
                    late: exchange.State.Waited > TimeSpan.Zero
                );
            }
        }
    }

    private static Outcome? Refuse(Exchange exchange, Reservation reservation, Permit permit)
    {
        reservation.Limit.Count(Decision.Refused);
        if (reservation.Limit.IsShadow)
        {
            return null;
        }

        var unavailable = permit.Verdict == Verdict.Unavailable;
        exchange.State.RetryAfter = unavailable ? StoreRetry : permit.Wait;
        exchange.State.Detail = reservation.Limit.Name;
        exchange.State.Quota = reservation.Quota is { } quota && !unavailable ? (quota, 0) : null;
        return unavailable ? Outcome.StoreUnavailable : reservation.Limit.Refusal;
    }

    // Before any turn is taken, so that a flood that one limit refuses costs the others no round trip.
    private async ValueTask<Outcome?> RefuseOutrightAsync(Exchange exchange)
    {
        var followsSleep = false;
        foreach (var reservation in exchange.Reservations)
        {
            var limit = reservation.Limit;
            if (reservation.Pace is null)
            {
                limit.Count(Decision.Blocked);
            }

            if (limit.IsShadow)
            {
                continue;
            }

            if (reservation.Pace is null)
            {
                exchange.State.Detail = limit.Name;
                return limit.Swift is null ? Outcome.Blocked : await PauseAsync(exchange);
            }

            // Swift's later keys may have room again by the time that the request has slept for an earlier one.
            if (!followsSleep && limit.Counters.KnownRefusal(reservation.Key) is { } permit)
            {
                return Refuse(exchange, reservation, permit);
            }

            followsSleep |= limit.Swift is not null;
        }

        return null;
    }

    // Swift slows a blacklisted client down in this way.
    private async Task<Outcome> PauseAsync(Exchange exchange) =>
        await WaitInRoomAsync(exchange, BlacklistPause) == WaitEnd.HungUp
            ? Outcome.ClientGone
            : Outcome.SwiftBlacklisted;

    private async Task<WaitEnd> WaitInRoomAsync(Exchange exchange, TimeSpan wait) =>
        exchange.HasRoomToWait ? await room.WaitAsync(wait, exchange.Http.RequestAborted) : WaitEnd.NoRoom;

    private async ValueTask<Outcome?> TakePermitsAsync(Exchange exchange)
    {
        // Both count from the request's arrival here.
        (TimeSpan Until, int Reservation) latest = default;
        (TimeSpan Until, int Reservation) swiftsLast = default;
        for (var i = 0; i < exchange.Reservations.Count; i++)
        {
            if (exchange.Reservations[i] is not { Pace: { } pace, Limit: var limit } reservation)
            {
                continue;
            }

            if (limit.Swift is not null && await WaitAsync(exchange, swiftsLast) is { } gaveUp)
            {
                return gaveUp;
            }

            var permit = await limit.Counters.TakeAsync(reservation.Key, pace);
            exchange.Reservations[i] = reservation with { Permit = permit };
            if (
                permit.Verdict is Verdict.Refused or Verdict.Unavailable
                && Refuse(exchange, reservation, permit) is { } refusal
            )
            {
                return refusal;
            }

            if (limit.IsShadow)
            {
                continue;
            }

            var until = exchange.State.Waited + permit.Wait;
            latest = until > latest.Until ? (until, i) : latest;
            swiftsLast = limit.Swift is null ? swiftsLast : (until, i);
            if (limit.Swift?.LogSleepTimeSeconds is > 0 and var logged && permit.Wait.TotalSeconds > logged)
            {
                context.Log.LongSleep(permit.Wait.TotalSeconds, limit.Name, exchange.Target.RawPath.ToString());
            }
        }

        return await WaitAsync(exchange, latest);
    }

    private async ValueTask<Outcome?> WaitAsync(Exchange exchange, (TimeSpan Until, int Reservation) permit)
    {
        var wait = permit.Until - exchange.State.Waited;
        if (wait <= TimeSpan.Zero)
        {
            return null;
        }

        var end = await WaitInRoomAsync(exchange, wait);
        if (end == WaitEnd.NoRoom)
        {
            return Refuse(exchange, exchange.Reservations[permit.Reservation], new(Verdict.Refused, Wait: wait));
        }

        exchange.State.Waited = permit.Until;
        return end == WaitEnd.HungUp ? Outcome.ClientGone : null;
    }
}
