using Lintel.Operator.Kube;

namespace Lintel.Operator.Reconciling;

/// <summary>
/// Reconciles one kind of thing with the cluster's current state. It is level-triggered: it gets a key, never the event
/// that occurred.
/// </summary>
internal interface IController
{
    /// <summary>How often an unchanged object is reconciled anyway.</summary>
    static readonly TimeSpan Resync = TimeSpan.FromMinutes(10);

    /// <summary>False for a controller that must run on every replica.</summary>
    bool LeaderOnly => true;

    /// <summary>Maps changes in the caches to the keys to reconcile. Called once, before the caches start.</summary>
    void Subscribe(Action<ObjectKey> enqueue);

    /// <returns>
    /// The delay before the key is reconciled again, or null to wait for a change. An exception causes a retry with
    /// backoff.
    /// </returns>
    Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel);
}
