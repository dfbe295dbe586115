using Lintel.Crds.Manifests;
using Lintel.Keystone;
using Lintel.Sidecar.Runtime;

namespace Lintel.Sidecar.Revocations;

/// <summary>
/// Keeps a <see cref="RevocationList"/> up to date. It follows the operator when it can. Otherwise it polls Keystone,
/// but only while the pod's token cache is in use.
/// </summary>
internal sealed class RevocationFeed : IAsyncDisposable
{
    private static readonly TimeSpan MaxTickInterval = TimeSpan.FromMilliseconds(250);

    // The time allowed for a read. The list counts as late once it is behind by the interval plus this.
    private static readonly TimeSpan ReadAllowance = TimeSpan.FromSeconds(2);

    private readonly RevocationList list;
    private readonly RevocationSettings settings;
    private readonly SidecarContext context;
    private readonly CacheActivity activity;
    private readonly KeystonePoller poller;
    private readonly OperatorFollower? follower;
    private readonly Repeater repeater;

    /// <param name="access">Null when there is no operator to follow.</param>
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
        if (access is not null)
        {
            var client = new OperatorClient(access, context.Clock);
            follower = new OperatorFollower(client, list, poller, settings, context);
        }

        var tickInterval = settings.Interval < MaxTickInterval ? settings.Interval : MaxTickInterval;
        repeater = new Repeater(tickInterval, context, _ => OnTick());
    }

    /// <summary>
    /// Whether tokens that other pods cached in memcached may be used. They may not until this pod has either read the
    /// revocation events or learned that Keystone will not show them.
    /// </summary>
    public bool AllowsSharedEntries => list.HasBeenRead || poller.IsRefused;

    private bool IsFollowing => follower?.IsFollowing == true;

    // The list cannot catch up during an outage, so it is kept up to date while any entry may still get outage grace.
    private bool MayNeedOutageGrace => settings.HasOutageGrace && activity.IdleFor < settings.MaxAge;

    private bool NeedsPolling => !IsFollowing && (activity.IsBusy || MayNeedOutageGrace);

    /// <summary>
    /// Call this before a cached token is used. If the list is late, it waits briefly for a read of Keystone. The list
    /// may still be late afterwards: a slow Keystone must not slow down cached tokens.
    /// </summary>
    public Task CatchUpAsync()
    {
        var now = context.Clock.GetTimestamp();
        activity.RecordUse(now);
        var isUpToDate = IsFollowing || list.LagAt(now) < settings.Interval + ReadAllowance;
        return isUpToDate ? Task.CompletedTask : poller.ReadIfDue();
    }

    /// <summary>
    /// Call this before a token from memcached is used. A list that is unread, or older than any cache entry, says
    /// nothing about that token, so in that case this waits for the whole read.
    /// </summary>
    public async Task CatchUpForSharedEntryAsync()
    {
        await CatchUpAsync();
        var isTooOld = !IsFollowing && list.LagAt(context.Clock.GetTimestamp()) > settings.History;
        if (isTooOld)
        {
            await poller.ReadIfDueAndWait();
        }
    }

    public void RecordCacheUse() => activity.RecordUse(context.Clock.GetTimestamp());

    public async ValueTask DisposeAsync()
    {
        await repeater.DisposeAsync();
        if (follower is not null)
        {
            await follower.DisposeAsync();
        }

        // A feed that replaces this one sets the gauges again at its next tick.
        context.Metrics.RevocationFeedStale.Set(0);
        context.Metrics.FollowingOperator.Set(0);
    }

    private Task OnTick()
    {
        if (NeedsPolling)
        {
            _ = poller.ReadIfDue();
        }

        // The lag is measured at the cache's last use, so that an idle pod is not reported as stale.
        var isStale = activity.RecentUse is { } usedAt && list.LagAt(usedAt) > settings.StaleAfter;
        context.Metrics.RevocationFeedStale.Set(isStale ? 1 : 0);
        context.Metrics.FollowingOperator.Set(IsFollowing ? 1 : 0);
        return Task.CompletedTask;
    }
}
