using Lintel.Operator.Kube;

namespace Lintel.Operator.Reconciling;

/// <summary>Names that need a look. A name waits once however often it is added, and only one worker has it at a time.</summary>
internal interface IWorkQueue : IDisposable
{
    void Add(ObjectKey key);

    /// <summary>The caller must end its turn with <see cref="Done"/> or <see cref="Failed"/>.</summary>
    ValueTask<ObjectKey> TakeAsync(CancellationToken cancel);

    /// <param name="again">When the name comes back unprompted; null for never.</param>
    void Done(ObjectKey key, TimeSpan? again);

    /// <summary>The name comes back after a pause that grows with each failure in a row.</summary>
    void Failed(ObjectKey key);
}
