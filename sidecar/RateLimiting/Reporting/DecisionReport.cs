using Lintel.Crds.Values;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.RateLimiting.Reporting;

/// <summary>Tells of each limit's decision: in the metrics, in the tally of keys and, if it refused, in the log.</summary>
internal sealed class DecisionReport(SidecarContext context)
{
    private const int MaxThrottledKeys = 1000;

    // The rate for one key keeps a flood from using up the lines that other keys' refusals need.
    private static readonly Pace LinesPerKey = Pace.Of(Rate.Parse("6/m"), burst: 1, TimeSpan.Zero);
    private static readonly Pace Lines = Pace.Of(Rate.Parse("2/s"), burst: 20, TimeSpan.Zero);

    private readonly PodCounters keyThrottle = new(context.Clock, MaxThrottledKeys);
    private readonly PodCounters throttle = new(context.Clock);

    /// <summary>It is replaced when the policies change, since its counts would mix two rates or modes.</summary>
    public KeyTally Tally { get; set; } = new();

    public void Record(in Reservation reservation)
    {
        // The store has failed, which says nothing about the key.
        if (reservation.Permit.Verdict == Verdict.Unavailable)
        {
            reservation.Limit.Record(Decision.Refused);
            return;
        }

        Tally.CountRequest(reservation);
        if (reservation.Decision is not { } decision)
        {
            return;
        }

        reservation.Limit.Record(decision);
        if (ShouldLog(reservation.Key.Id, decision))
        {
            Log(new(reservation), decision);
        }
    }

    /// <summary>Records a decision that was still open when its reservation was recorded.</summary>
    public void RecordLate(LabeledKey key, Decision decision)
    {
        Tally.CountDecision(key, decision);
        key.Limit.Record(decision);
        if (ShouldLog(key.Id, decision))
        {
            Log(key, decision);
        }
    }

    private bool ShouldLog(UInt128 key, Decision decision) =>
        decision is Decision.Refused or Decision.Blocked
        && keyThrottle.Take(new(key, Scope: 0), LinesPerKey).IsGranted
        && throttle.Take(key: default, Lines).IsGranted;

    private void Log(LabeledKey key, Decision decision)
    {
        var limit = key.Limit;
        var label = limit.LabelOf(decision);
        context.Log.LimitRefused(limit.Name, limit.Policy, label, key.Label.ShownKey, key.Label.ShownName);
    }
}
