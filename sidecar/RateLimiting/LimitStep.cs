using Lintel.Sidecar.RateLimiting.Counting;
using Lintel.Sidecar.Requests;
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
        if (!await limits.BookAsync(exchange))
        {
            return Outcome.BadTarget;
        }

        if ((await RefuseOutrightAsync(exchange) ?? await TakePermitsAsync(exchange)) is { } refusal)
        {
            GiveBack(exchange);
            return refusal;
        }

        foreach (var booking in exchange.Bookings)
        {
            if (booking is { Pace: not null, Permit.Verdict: Verdict.Granted or Verdict.Uncounted })
            {
                booking.Limit.Count(booking.Permit.Wait > TimeSpan.Zero ? Decision.Delayed : Decision.Passed);
            }

            if (
                booking is { Quota: { } quota, Permit.IsGranted: true }
                && !(exchange.State.Quota?.Remaining <= booking.Permit.Remaining)
            )
            {
                exchange.State.Quota = (quota, booking.Permit.Remaining);
            }
        }

        return null;
    }

    private static void GiveBack(Exchange exchange)
    {
        foreach (var booking in exchange.Bookings)
        {
            if (booking.Permit.IsGranted)
            {
                booking.Limit.Counters.GiveBack(
                    booking.Key,
                    booking.Pace!.Value,
                    booking.Permit,
                    late: exchange.State.Waited > TimeSpan.Zero
                );
            }
        }
    }

    private static Outcome? Refuse(Exchange exchange, Booking booking, Permit permit)
    {
        booking.Limit.Count(Decision.Refused);
        if (booking.Limit.IsShadow)
        {
            return null;
        }

        var unavailable = permit.Verdict == Verdict.Unavailable;
        exchange.State.RetryAfter = unavailable ? StoreRetry : permit.Wait;
        exchange.State.Detail = booking.Limit.Name;
        exchange.State.Quota = booking.Quota is { } quota && !unavailable ? (quota, 0) : null;
        return unavailable ? Outcome.StoreUnavailable : booking.Limit.Refusal;
    }

    // Before any turn is taken, so that a flood that one limit refuses costs the others no round trip.
    private async ValueTask<Outcome?> RefuseOutrightAsync(Exchange exchange)
    {
        var followsSleep = false;
        foreach (var booking in exchange.Bookings)
        {
            var limit = booking.Limit;
            if (booking.Pace is null)
            {
                limit.Count(Decision.Blocked);
            }

            if (limit.IsShadow)
            {
                continue;
            }

            if (booking.Pace is null)
            {
                exchange.State.Detail = limit.Name;
                return limit.Swift is null ? Outcome.Blocked : await PauseAsync(exchange);
            }

            // Swift's later keys may have room again by the time that the request has slept for an earlier one.
            if (!followsSleep && limit.Counters.KnownRefusal(booking.Key) is { } permit)
            {
                return Refuse(exchange, booking, permit);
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
        (TimeSpan Until, int Booking) latest = default;
        (TimeSpan Until, int Booking) swiftsLast = default;
        for (var i = 0; i < exchange.Bookings.Count; i++)
        {
            if (exchange.Bookings[i] is not { Pace: { } pace, Limit: var limit } booking)
            {
                continue;
            }

            if (limit.Swift is not null && await WaitAsync(exchange, swiftsLast) is { } gaveUp)
            {
                return gaveUp;
            }

            var permit = await limit.Counters.TakeAsync(booking.Key, pace);
            exchange.Bookings[i] = booking with { Permit = permit };
            if (
                permit.Verdict is Verdict.Refused or Verdict.Unavailable
                && Refuse(exchange, booking, permit) is { } refusal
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

    private async ValueTask<Outcome?> WaitAsync(Exchange exchange, (TimeSpan Until, int Booking) permit)
    {
        var wait = permit.Until - exchange.State.Waited;
        if (wait <= TimeSpan.Zero)
        {
            return null;
        }

        var end = await WaitInRoomAsync(exchange, wait);
        if (end == WaitEnd.NoRoom)
        {
            return Refuse(exchange, exchange.Bookings[permit.Booking], new(Verdict.Refused, Wait: wait));
        }

        exchange.State.Waited = permit.Until;
        return end == WaitEnd.HungUp ? Outcome.ClientGone : null;
    }
}
