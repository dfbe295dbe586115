namespace Lintel.Sidecar.RateLimiting;

/// <summary>Where turns are counted.</summary>
internal interface ICounters
{
    /// <summary>Takes the key's next turn. A refusal takes nothing.</summary>
    ValueTask<Turn> TakeAsync(CounterKey key, Pace pace);

    /// <summary>Returns a granted turn that was not used.</summary>
    void GiveBack(CounterKey key, Pace pace, Turn turn);
}

/// <param name="Id">A hash of the limit and of what it counts by.</param>
/// <param name="Overflow">The counter that the limit's new keys share while the pod's table is full.</param>
internal readonly record struct CounterKey(UInt128 Id, UInt128 Overflow);
