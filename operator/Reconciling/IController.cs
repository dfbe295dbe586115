using Lintel.Operator.Kube;

namespace Lintel.Operator.Reconciling;

/// <summary>Brings one thing in line with the cluster's current state. It is told a name, never what happened.</summary>
internal interface IController
{
    /// <summary>How often an unchanged object is looked at anyway.</summary>
    static readonly TimeSpan Resync = TimeSpan.FromMinutes(10);

    /// <summary>False for one that every replica needs.</summary>
    bool LeaderOnly => true;

    /// <summary>Says which changes concern which names. Called once, before the caches start.</summary>
    void Subscribe(Action<ObjectKey> enqueue);

    /// <returns>When to look again, or null if nothing of that name is left. An exception means a retry with backoff.</returns>
    Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel);
}
