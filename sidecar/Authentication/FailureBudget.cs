using Lintel.Crds.Values;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authentication;

/// <summary>Limits the invalid tokens that one client can have Keystone asked about. A look-up takes a turn, and keeps it only if it fails.</summary>
internal sealed class FailureBudget(Rate rate, PodCounters counters)
{
    private readonly Pace pace = Pace.Of(rate, null, TimeSpan.Zero);
    private readonly CounterScope scope = new($"failed validations {rate}");

    public Permit Take(Exchange exchange)
    {
        var permit = counters.Take(KeyOf(exchange), pace);
        if (!permit.IsGranted)
        {
            exchange.State.RetryAfter = permit.Wait;
        }

        return permit;
    }

    public void GiveBack(Exchange exchange, Permit permit) => counters.GiveBack(KeyOf(exchange), pace, permit);

    private CounterKey KeyOf(Exchange exchange)
    {
        var key = scope.NewKey();
        key.Add(exchange.Peer);
        return scope.Finish(key);
    }
}
