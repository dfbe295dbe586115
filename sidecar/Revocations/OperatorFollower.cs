using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Revocations;

/// <summary>
/// Copies the operator's log of revocation events into the pod's list. When the operator is unreachable or behind, it
/// falls back to the pod's own <see cref="KeystonePoller"/>, and keeps retrying the operator.
/// </summary>
internal sealed class OperatorFollower : IAsyncDisposable
{
    private static readonly TimeSpan InitialBackoff = TimeSpan.FromMilliseconds(250);

    private readonly OperatorClient client;
    private readonly RevocationList list;
    private readonly KeystonePoller fallback;
    private readonly RevocationSettings settings;
    private readonly SidecarContext context;
    private readonly RevocationPacer pacer = new(restFactor: 1, maxBackoff: TimeSpan.FromSeconds(15));
    private readonly CancellationTokenSource stop = new();
    private readonly Task loop;
    private RevocationPage? lastPage;
    private DateTimeOffset? position;
    private string? lastProblem;
    private volatile bool isFollowing;

    public OperatorFollower(
        OperatorClient client,
        RevocationList list,
        KeystonePoller fallback,
        RevocationSettings settings,
        SidecarContext context
    )
    {
        this.client = client;
        this.list = list;
        this.fallback = fallback;
        this.settings = settings;
        this.context = context;

        // This delays the poller's first read. Without it, every new pod of a rollout would call Keystone once.
        fallback.TakeOver(position: null);
        loop = Task.Run(RunAsync);
    }

    /// <summary>Whether the operator is keeping the list up to date.</summary>
    public bool IsFollowing => isFollowing;

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await loop.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        client.Dispose();
        stop.Dispose();
    }

    private async Task RunAsync()
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                var (page, events) = await client.PollAsync(lastPage, stop.Token);
                Record(page, events);
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                FallBack(e is IOException ? e.Message : e.GetType().Name);
                await Task.Delay(pacer.AfterFailure(InitialBackoff), context.Clock, stop.Token);
            }
        }
    }

    /// <exception cref="IOException">The operator has no events to offer, or is itself behind.</exception>
    private void Record(RevocationPage page, RevocationEvent[] events)
    {
        var now = context.Clock.GetTimestamp();
        fallback.Fleet.RecordMinimumSize(page.Followers);
        if (page.Log is null)
        {
            throw new IOException("it cannot read Keystone's events, or has no room for this pod; its log says why");
        }

        if (page.ReachesBack is { } reachesBack)
        {
            list.BeginSource(now, reachesBack);
        }

        list.Add(events, settings.History);
        lastPage = page;

        // A page has no age when more events follow it, so the list is not up to date yet.
        if (page.Age is not { } age)
        {
            return;
        }

        list.MarkCurrent(now, age);
        position = page.Position;
        if (age > settings.StaleAfter)
        {
            fallback.Fleet.RecordKeystoneOverloaded();
            throw new IOException("its reads of Keystone's events fail or are slow; its log says why");
        }

        fallback.Fleet.RecordHealthy(page.Followers);
        MarkFollowing();
    }

    private void MarkFollowing()
    {
        if (!isFollowing)
        {
            context.Log.FollowingOperator();
        }

        isFollowing = true;
        lastProblem = null;
        pacer.Reset();
        context.Metrics.RevocationFeedUp.Set(1);
    }

    private void FallBack(string problem)
    {
        if (isFollowing)
        {
            fallback.TakeOver(position);
        }

        if (problem != lastProblem)
        {
            context.Log.NotFollowingOperator(problem);
        }

        isFollowing = false;
        lastProblem = problem;
    }
}
