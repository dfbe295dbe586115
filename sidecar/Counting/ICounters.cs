namespace Lintel.Sidecar.Counting;

/// <summary>Where permits are counted: in the pod's memory, or in memcached.</summary>
internal interface ICounters
{
    /// <summary>Takes the key's next permit. A refusal uses up nothing.</summary>
    ValueTask<Permit> TakeAsync(CounterKey key, Pace pace);

    /// <summary>The key's recent refusal, if it still holds and is cached to save a round trip to the store.</summary>
    Permit? CachedRefusal(CounterKey key);

    /// <summary>Returns a granted permit that was not used.</summary>
    /// <param name="hasWaited">Whether the request has waited, so that others may have queued behind it.</param>
    void GiveBack(CounterKey key, Pace pace, Permit permit, bool hasWaited);
}
