namespace Lintel.Sidecar.Counting;

/// <summary>Where turns are counted.</summary>
internal interface ICounters
{
    /// <summary>Takes the key's next turn. A refusal takes nothing.</summary>
    ValueTask<Permit> TakeAsync(CounterKey key, Pace pace);

    /// <summary>The refusal that <see cref="TakeAsync"/> would give, where the pod knows it and asking would cost a round trip.</summary>
    Permit? KnownRefusal(CounterKey key);

    /// <summary>Returns a granted turn that was not used.</summary>
    /// <param name="late">Whether the request has waited, so that others may have queued behind it.</param>
    void GiveBack(CounterKey key, Pace pace, Permit permit, bool late);
}

/// <param name="Id">A hash of the limit and of what it counts by.</param>
/// <param name="Scope">A hash of the limit alone.</param>
internal readonly record struct CounterKey(UInt128 Id, UInt128 Scope);

/// <summary>Makes the keys of one limit.</summary>
/// <param name="name">All that sets the limit's counters apart from other limits'.</param>
internal sealed class CounterScope(string name)
{
    public UInt128 Id { get; } = Digest.Of(name).Low;

    public DigestBuilder NewKey()
    {
        var key = new DigestBuilder();
        key.Add(name);
        return key;
    }

    /// <summary>The key for one value that is hashed already.</summary>
    public CounterKey KeyOf(UInt128 hash) => new(hash ^ Id, Id);

    public CounterKey Finish(DigestBuilder key) => new(key.Finish().Low, Id);
}
