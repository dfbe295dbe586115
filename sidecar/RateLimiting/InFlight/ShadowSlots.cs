using Lintel.Sidecar.Counting;
using Lintel.Sidecar.RateLimiting.Reporting;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>
/// Plays out maxInFlight for limits in Shadow mode. The request goes on at once, while a stand-in queues in its place.
/// If the stand-in gets a slot, it keeps it for as long as the request took.
/// </summary>
internal sealed class ShadowSlots(DecisionReport report, TimeProvider clock)
{
    private readonly SlotTable table = new();

    /// <summary>Call when the request has been admitted, and each limit has made its decision on the rate.</summary>
    public void Enter(Exchange exchange)
    {
        for (var i = 0; i < exchange.Reservations.Count; i++)
        {
            var reservation = exchange.Reservations[i];
            var claimsSlot = reservation is { Limit.IsShadow: true, Allowance.MaxInFlight: not null };
            if (claimsSlot && reservation.Decision != Decision.Refused)
            {
                Enter(exchange, i);
            }
        }
    }

    private void Enter(Exchange exchange, int position)
    {
        var reservation = exchange.Reservations[position];
        SlotClaim[] claims = [SlotClaim.Of(reservation)];
        Limit[] limits = [reservation.Limit];
        var delayLeft = reservation.Limit.MaxDelay - reservation.Permit.Wait;

        var entry = table.Enter(claims, SlotGate.CallerOf(reservation.Values), _ => delayLeft > TimeSpan.Zero);
        if (entry.FullClaims is null)
        {
            exchange.State.OnEnd += new HeldSlots(table, claims, limits).Dispose;
        }
        else if (entry.Waiter is { } waiter)
        {
            var arrivedAt = clock.GetTimestamp();
            var duration = new TaskCompletionSource<TimeSpan>();
            exchange.State.OnEnd += () => duration.SetResult(clock.GetElapsedTime(arrivedAt));
            exchange.Decide(position, decision: null);
            _ = StandInAsync(new(reservation), waiter, delayLeft, duration.Task);
        }
        else
        {
            exchange.Decide(position, Decision.Refused);
        }
    }

    private async Task StandInAsync(LabeledKey key, SlotWaiter waiter, TimeSpan timeout, Task<TimeSpan> duration)
    {
        await waiter.Task.WaitAsync(timeout, clock).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!table.Leave(waiter))
        {
            report.RecordLate(key, Decision.Refused);
            return;
        }

        var began = clock.GetTimestamp();
        using var slots = new HeldSlots(table, waiter.Claims, [key.Limit]);
        report.RecordLate(key, Decision.Delayed);

        var timeLeft = await duration - clock.GetElapsedTime(began);
        if (timeLeft > TimeSpan.Zero)
        {
            await Task.Delay(timeLeft, clock);
        }
    }
}
