namespace Lintel.Operator.Kube;

/// <summary>A local copy of the objects of one kind, which may lag behind the API server. An informer library could fill this.</summary>
internal interface IObjectCache
{
    /// <summary>Raised once the cache shows an addition, change or deletion; for a deletion, with the last state seen.</summary>
    event Action<KubeObject> Changed;

    /// <summary>As <see cref="Changed"/>, but not for a change of status or metadata alone.</summary>
    event Action<KubeObject> SpecChanged;

    /// <summary>Completes when the first list is in.</summary>
    Task Synced { get; }

    IEnumerable<KubeObject> All { get; }

    KubeObject? Find(ObjectKey key);

    /// <summary>The objects of one namespace, in order of name.</summary>
    IEnumerable<KubeObject> In(string space);

    /// <summary>Raises both events for every object, for a controller that starts late.</summary>
    void Replay();

    /// <summary>Keeps the copy current through every fault, until cancelled.</summary>
    Task RunAsync(CancellationToken cancel);
}
