using Lintel.Operator.Reconciling;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Operator.Tests.Reconciling;

[Trait("Category", "Unit")]
public sealed class WorkQueueTests : IDisposable
{
    private static readonly ObjectKey A = new("n", "a");
    private static readonly ObjectKey Marker = new("n", "marker");
    private readonly FakeTimeProvider time = new();
    private readonly WorkQueue queue;

    public WorkQueueTests() => queue = new(time);

    public void Dispose() => queue.Dispose();

    [Fact]
    public async Task KeyAddedTwice_IsQueuedOnce()
    {
        queue.Add(A);
        queue.Add(A);

        Assert.Equal([A], await TakeAllAsync());
    }

    [Fact]
    public async Task KeyAddedWhileAWorkerHasIt_IsQueuedOnlyOnceReleased()
    {
        queue.Add(A);
        await TakeAllAsync();

        queue.Add(A);
        Assert.Empty(await TakeAllAsync());
        queue.Done(A, null);
        Assert.Equal([A], await TakeAllAsync());
    }

    [Fact]
    public async Task Failures_DoubleTheBackoffUpToAMinute_UntilASuccess()
    {
        queue.Add(A);
        await TakeAllAsync();
        foreach (var backoff in new[] { 100, 200, 400, 800, 1600, 3200, 6400, 12800, 25600, 51200, 60000, 60000 })
        {
            queue.Failed(A);
            await AssertRequeuedAfterAsync(backoff);
        }

        queue.Done(A, TimeSpan.FromSeconds(7));
        await AssertRequeuedAfterAsync(7000);
        queue.Failed(A);
        await AssertRequeuedAfterAsync(100);
    }

    [Fact]
    public async Task KeyDoneWithNoRequeue_LosesItsEarlierResync()
    {
        queue.Add(A);
        await TakeAllAsync();
        queue.Done(A, TimeSpan.FromMinutes(1));
        queue.Add(A);
        await TakeAllAsync();

        queue.Done(A, null);
        time.Advance(TimeSpan.FromHours(1));

        Assert.Empty(await TakeAllAsync());
    }

    private async Task AssertRequeuedAfterAsync(int milliseconds)
    {
        time.Advance(TimeSpan.FromMilliseconds(milliseconds - 1));
        Assert.Empty(await TakeAllAsync());
        time.Advance(TimeSpan.FromMilliseconds(1));
        Assert.Equal([A], await TakeAllAsync());
    }

    private async Task<List<ObjectKey>> TakeAllAsync()
    {
        queue.Add(Marker);
        var taken = new List<ObjectKey>();
        while (await queue.TakeAsync(default) is var key && key != Marker)
        {
            taken.Add(key);
        }

        queue.Done(Marker, null);
        return taken;
    }
}
