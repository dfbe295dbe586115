using Lintel.Crds.Values;
using Lintel.Sidecar.RateLimiting.Counting;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authentication;

/// <summary>Limits the invalid tokens that one client can have Keystone asked about. A look-up takes a turn, and keeps it only if it fails.</summary>
internal sealed class FailureBudget(Rate rate, PodCounters counters)
{
    private readonly Pace pace = Pace.Of(rate, null, TimeSpan.Zero);
    private readonly CounterScope scope = new($"failed validations {rate}");

    public Turn Take(Exchange exchange)
    {
        var turn = counters.Take(KeyOf(exchange), pace);
        if (!turn.IsGranted)
            exchange.Found.RetryAfter = turn.Wait;
        return turn;
    }

    public void GiveBack(Exchange exchange, Turn turn) => counters.GiveBack(KeyOf(exchange), pace, turn);

    private CounterKey KeyOf(Exchange exchange)
    {
        var key = scope.NewKey();
        key.Add(exchange.Peer);
        return scope.Finish(key);
    }
}
