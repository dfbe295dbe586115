using Lintel.Operator.Kube;

namespace Lintel.Operator.Reconciling;

/// <summary>
/// Keys waiting to be reconciled. A key is queued once however often it is added, and only one worker has it at a time.
/// </summary>
internal interface IWorkQueue : IDisposable
{
    void Add(ObjectKey key);

    /// <summary>The caller must release the key with <see cref="Done"/> or <see cref="Failed"/>.</summary>
    ValueTask<ObjectKey> TakeAsync(CancellationToken cancel);

    /// <param name="requeueAfter">The delay before the key is queued again, or null for never.</param>
    void Done(ObjectKey key, TimeSpan? requeueAfter);

    /// <summary>Queues the key again after a backoff that grows with each failure in a row.</summary>
    void Failed(ObjectKey key);
}
