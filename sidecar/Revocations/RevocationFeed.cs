using Lintel.Crds.Manifests;
using Lintel.Keystone;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.Revocations;

/// <summary>Keeps a revocation list current: from the operator where it can, and else from Keystone while the pod's cache is in use.</summary>
internal sealed class RevocationFeed : IAsyncDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(250);

    // What a read may take, past the interval, before the list counts as late.
    private static readonly TimeSpan Lateness = TimeSpan.FromSeconds(2);

    private readonly RevocationList list;
    private readonly RevocationSettings settings;
    private readonly SidecarContext context;
    private readonly CacheActivity activity;
    private readonly KeystonePoller poller;
    private readonly OperatorFollower? follower;
    private readonly Repeater repeater;

    /// <param name="access">Null where there is no operator to follow.</param>
    public RevocationFeed(
        KeystoneSession session,
        RevocationFeedAccess? access,
        RevocationList list,
        Fleet fleet,
        RevocationSettings settings,
        SidecarContext context
    )
    {
        this.list = list;
        this.settings = settings;
        this.context = context;
        activity = new CacheActivity(context.Clock);
        poller = new KeystonePoller(session, list, fleet, settings, context);
        follower = access is null
            ? null
            : new OperatorFollower(new OperatorClient(access, context.Clock), list, poller, settings, context);
        repeater = new Repeater(settings.Interval < Tick ? settings.Interval : Tick, context, _ => OnTick());
    }

    /// <summary>Whether another pod's answers may be used. They may not before the pod knows what has been revoked, or that it cannot know.</summary>
    public bool HasStarted => list.HasBeenRead || poller.IsRefused;

    private bool IsFollowing => follower?.IsFollowing == true;

    // Nobody can catch up during an outage, so the list stays current for as long as an answer may still get its grace.
    private bool IsNeeded => activity.IsBusy || (settings.HasOutageGrace && activity.IdleFor < settings.MaxAge);

    /// <summary>Called before a cached answer is used. A late list gets a moment to catch up, and never more than a moment.</summary>
    public Task CatchUpAsync()
    {
        var now = context.Clock.GetTimestamp();
        activity.NoteUse(now);
        return IsFollowing || list.LagAt(now) < settings.Interval + Lateness ? Task.CompletedTask : poller.ReadIfDue();
    }

    /// <summary>The same for an answer from memcached. A list that is older than any answer cannot judge one, so it is waited for.</summary>
    public async Task CatchUpOrStartAsync()
    {
        await CatchUpAsync();
        if (!IsFollowing && list.LagAt(context.Clock.GetTimestamp()) > settings.History)
        {
            await poller.ReadIfDueAndWait();
        }
    }

    public void NoteUse() => activity.NoteUse(context.Clock.GetTimestamp());

    public async ValueTask DisposeAsync()
    {
        await repeater.DisposeAsync();
        await (follower?.DisposeAsync() ?? ValueTask.CompletedTask);
        // A feed that takes this one's place sets them again at its next tick.
        context.Metrics.RevocationFeedStale.Set(0);
        context.Metrics.FollowingOperator.Set(0);
    }

    private Task OnTick()
    {
        if (!IsFollowing && IsNeeded)
        {
            _ = poller.ReadIfDue();
        }

        var isStale = activity.RecentUse is { } usedAt && list.LagAt(usedAt) > settings.StaleAfter;
        context.Metrics.RevocationFeedStale.Set(isStale ? 1 : 0);
        context.Metrics.FollowingOperator.Set(IsFollowing ? 1 : 0);
        return Task.CompletedTask;
    }
}
