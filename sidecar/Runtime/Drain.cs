namespace Lintel.Sidecar.Runtime;

/// <summary>
/// Whether the pod has begun to stop. From then on the app may exit at any moment, so no request should be left
/// waiting.
/// </summary>
internal sealed class Drain
{
    private readonly TaskCompletionSource begun = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Begun => begun.Task;

    public bool HasBegun => Begun.IsCompleted;

    public void Begin() => begun.TrySetResult();
}
