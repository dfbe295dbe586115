namespace Lintel.Sidecar.Counting;

/// <summary>Identifies one counter, such as one project's counter for one limit.</summary>
/// <param name="Id">A hash of the limit and of the values that it counts by.</param>
/// <param name="Scope">A hash of the limit alone.</param>
internal readonly record struct CounterKey(UInt128 Id, UInt128 Scope);

/// <summary>Makes the keys of one limit's counters.</summary>
/// <param name="name">Everything that sets this limit's counters apart from those of other limits.</param>
internal sealed class CounterScope(string name)
{
    public UInt128 Id { get; } = Digest.Of(name).Low;

    /// <summary>Begins a key. Add the values that the limit counts by, then call <see cref="Finish"/>.</summary>
    public DigestBuilder NewKey()
    {
        var key = new DigestBuilder();
        key.Add(name);
        return key;
    }

    public CounterKey Finish(DigestBuilder key) => new(key.Finish().Low, Scope: Id);

    /// <summary>The key for a single value that is already hashed.</summary>
    public CounterKey KeyOf(UInt128 hash) => new(hash ^ Id, Scope: Id);
}
