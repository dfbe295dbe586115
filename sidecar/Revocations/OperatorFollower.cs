using Lintel.Keystone.Revocation;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Revocations;

/// <summary>Copies the operator's log of events into the pod's list, and hands over to the pod's own poller when that log fails.</summary>
internal sealed class OperatorFollower : IAsyncDisposable
{
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(250);

    private readonly OperatorClient client;
    private readonly RevocationList list;
    private readonly KeystonePoller fallback;
    private readonly RevocationSettings settings;
    private readonly SidecarContext context;
    private readonly RevocationPacer pacer = new(restFactor: 1, maxBackoff: TimeSpan.FromSeconds(15));
    private readonly CancellationTokenSource stop = new();
    private readonly Task loop;
    private RevocationPage? last;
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
        // The operator has a head start, or a rollout would send every new pod to Keystone once.
        fallback.TakeOver(position: null);
        loop = Task.Run(RunAsync);
    }

    /// <summary>Whether the operator keeps the list current.</summary>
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
                var (page, events) = await client.PollAsync(last, stop.Token);
                Record(page, events);
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                HandOver(e is IOException ? e.Message : e.GetType().Name);
                await Task.Delay(pacer.AfterFailure(FirstRetry), context.Clock, stop.Token);
            }
        }
    }

    /// <exception cref="IOException">The operator is not current itself.</exception>
    private void Record(RevocationPage page, RevocationEvent[] events)
    {
        var now = context.Clock.GetTimestamp();
        fallback.Fleet.NoteAtLeast(page.Followers);
        if (page.Log is null)
        {
            throw new IOException("it cannot read Keystone's events, or has no room for this pod; its log says why");
        }

        if (page.ReachesBack is { } reachesBack)
        {
            list.Begin(now, reachesBack);
        }

        list.Add(events, settings.History);
        last = page;
        if (page.Age is not { } age)
        {
            return;
        }

        list.MarkCurrent(now, age);
        position = page.Position;
        if (age > settings.StaleAfter)
        {
            fallback.Fleet.NoteStrain();
            throw new IOException("its reads of Keystone's events fail or are slow; its log says why");
        }

        fallback.Fleet.NoteCurrent(page.Followers);
        Follow();
    }

    private void Follow()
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

    private void HandOver(string problem)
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
