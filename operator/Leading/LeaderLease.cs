using System.Globalization;
using System.Net;
using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Leading;

/// <summary>
/// Leader election on a Lease. A holder counts as gone when the Lease has not changed for <see cref="LeaseDuration"/>
/// by this replica's own clock, so clocks need not agree. KubernetesClient's elector is not used because it takes no
/// clock and does not release the Lease at shutdown.
/// </summary>
/// <param name="owner">Finds the owner for a new Lease, so that Kubernetes deletes the two together.</param>
internal sealed partial class LeaderLease(
    KubeApi api,
    ObjectKey key,
    string identity,
    Func<KubeObject?> owner,
    TimeProvider time,
    ILogger<LeaderLease> log
)
{
    /// <summary>How long other replicas wait before they take over a Lease that is not renewed.</summary>
    public static readonly TimeSpan LeaseDuration = TimeSpan.FromSeconds(15);

    /// <summary>A leader that cannot renew for this long stops, well before another may start.</summary>
    public static readonly TimeSpan RenewDeadline = TimeSpan.FromSeconds(10);

    /// <summary>The wait between attempts to acquire or renew the Lease.</summary>
    public static readonly TimeSpan RetryPeriod = TimeSpan.FromSeconds(2);

    private string observedVersion = "";
    private long observedAt;
    private string? lastFault;

    private enum Claim
    {
        Held,
        HeldByAnother,
        Unknown,
    }

    /// <summary>
    /// Competes for the Lease until cancelled. Runs <paramref name="lead"/> for each term as leader, and cancels it
    /// when the term ends.
    /// </summary>
    public async Task RunAsync(Func<CancellationToken, Task> lead, CancellationToken cancel)
    {
        try
        {
            while (true)
            {
                using var expiry = new CancellationTokenSource(RenewDeadline, time);
                using var term = CancellationTokenSource.CreateLinkedTokenSource(cancel, expiry.Token);
                if (await AcquireOrRenewAsync(term.Token) == Claim.Held)
                {
                    LogLeading(identity);
                    var work = lead(term.Token);
                    await RenewUntilLostAsync(expiry, term.Token)
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    await term.CancelAsync();
                    await work.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    cancel.ThrowIfCancellationRequested();
                    LogLost(key);
                }

                await Task.Delay(RetryPeriod, time, cancel);
            }
        }
        finally
        {
            await ReleaseAsync();
        }
    }

    private async Task RenewUntilLostAsync(CancellationTokenSource expiry, CancellationToken term)
    {
        while (true)
        {
            await Task.Delay(RetryPeriod, time, term);
            var startedAt = time.GetTimestamp();
            var claim = await AcquireOrRenewAsync(term);
            if (claim == Claim.HeldByAnother)
            {
                return;
            }

            if (claim == Claim.Held)
            {
                // The renewal counts from when it was sent, not from when its response came.
                var remaining = RenewDeadline - time.GetElapsedTime(startedAt);
                expiry.CancelAfter(remaining > TimeSpan.Zero ? remaining : TimeSpan.Zero);
            }
        }
    }

    private async Task<Claim> AcquireOrRenewAsync(CancellationToken cancel)
    {
        try
        {
            var lease = await api.FindAsync(ApiResource.Leases, key, cancel);
            var holder = lease?.Json["spec"].Text("holderIdentity") ?? "";
            if (lease is not null && lease.ResourceVersion != observedVersion)
            {
                observedVersion = lease.ResourceVersion;
                observedAt = time.GetTimestamp();
            }

            var hasAnotherHolder = holder != "" && holder != identity;
            if (hasAnotherHolder && time.GetElapsedTime(observedAt) < LeaseDuration)
            {
                return Claim.HeldByAnother;
            }

            var claimed = Claimed(lease?.Copy() ?? NewLease(), isNewTerm: holder != identity);
            if (lease is null)
            {
                await api.CreateAsync(ApiResource.Leases, claimed, cancel);
            }
            else
            {
                await api.ReplaceAsync(ApiResource.Leases, claimed, cancel);
            }

            lastFault = null;
            return Claim.Held;
        }
        catch (Exception fault)
        {
            // A conflict only means that another replica was faster.
            var harmless = fault is OperationCanceledException or KubeApiException { Status: HttpStatusCode.Conflict };
            var cause = ExceptionText.Describe(fault);
            if (!harmless && cause != lastFault)
            {
                lastFault = cause;
                LogFault(key, cause);
            }

            return Claim.Unknown;
        }
    }

    private JsonObject NewLease() =>
        new()
        {
            ["metadata"] = new JsonObject
            {
                ["namespace"] = key.Namespace,
                ["name"] = key.Name,
                ["ownerReferences"] = owner() is { } parent ? new JsonArray(parent.AsOwner()) : null,
            },
        };

    private KubeObject Claimed(JsonObject lease, bool isNewTerm)
    {
        var now = time.GetUtcNow().ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture);
        lease["spec"] ??= new JsonObject();
        var spec = lease["spec"]!;
        spec["holderIdentity"] = identity;
        spec["leaseDurationSeconds"] = (int)LeaseDuration.TotalSeconds;
        spec["renewTime"] = now;
        if (isNewTerm)
        {
            spec["acquireTime"] = now;
            spec["leaseTransitions"] = (int?)spec["leaseTransitions"] is { } transitions ? transitions + 1 : 0;
        }

        return new(lease);
    }

    private async Task ReleaseAsync()
    {
        using var deadline = new CancellationTokenSource(RenewDeadline, time);
        try
        {
            var lease = await api.FindAsync(ApiResource.Leases, key, deadline.Token);
            if (lease is not null && lease.Json["spec"].Text("holderIdentity") == identity)
            {
                lease.Json["spec"]!["holderIdentity"] = "";
                await api.ReplaceAsync(ApiResource.Leases, lease, deadline.Token);
            }
        }
        catch (Exception fault) when (fault is KubeApiException or HttpRequestException or OperationCanceledException)
        {
            LogFault(key, ExceptionText.Describe(fault));
        }
    }

    [LoggerMessage(LogLevel.Information, "Leading as {Identity}")]
    private partial void LogLeading(string identity);

    [LoggerMessage(LogLevel.Warning, "Lost Lease {Lease}; trying to acquire it again")]
    private partial void LogLost(ObjectKey lease);

    [LoggerMessage(LogLevel.Error, "Cannot use Lease {Lease}, without which no controller runs: {Cause}")]
    private partial void LogFault(ObjectKey lease, string cause);
}
