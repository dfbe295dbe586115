namespace Lintel.Sidecar.Runtime;

/// <summary>Whether the pod has begun to stop. From then on the app may go at any moment, so nothing should be left waiting for it.</summary>
internal sealed class Drain
{
    private readonly TaskCompletionSource begun = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Begun => begun.Task;

    public bool HasBegun => Begun.IsCompleted;

    public void Begin() => begun.TrySetResult();
}
