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
/// <param name="Scope">A hash of the limit alone.</param>
internal readonly record struct CounterKey(UInt128 Id, UInt128 Scope);

/// <summary>Makes the keys of one limit.</summary>
/// <param name="name">All that sets the limit's counters apart from other limits'.</param>
internal sealed class CounterScope(string name)
{
    private readonly UInt128 id = Digest.Of(name).Low;

    public DigestBuilder NewKey()
    {
        var key = new DigestBuilder();
        key.Add(name);
        return key;
    }

    public CounterKey Finish(DigestBuilder key) => new(key.Finish().Low, id);
}
