using System.Globalization;
using System.Net;
using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Leading;

/// <summary>
/// Leader election on a Lease. A holder counts as gone when the Lease has not changed for a while by this replica's own clock, so
/// clocks need not agree. KubernetesClient's elector takes no clock and does not hand the Lease over at shutdown.
/// </summary>
/// <param name="owner">The object with which a new Lease is to be deleted.</param>
internal sealed partial class LeaderLease(
    KubeApi api,
    ObjectKey key,
    string identity,
    Func<KubeObject?> owner,
    TimeProvider time,
    ILogger<LeaderLease> log
)
{
    // A leader that cannot renew stops well before another may start.
    public static readonly TimeSpan Length = TimeSpan.FromSeconds(15);
    public static readonly TimeSpan RenewWithin = TimeSpan.FromSeconds(10);
    public static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);
    private (string Version, long At) seen = ("", 0);
    private string? lastFault;

    private enum Claim
    {
        Held,
        Taken,
        Unknown,
    }

    /// <summary>Campaigns until cancelled. Runs <paramref name="lead"/> for each term, and cancels it when the term ends.</summary>
    public async Task RunAsync(Func<CancellationToken, Task> lead, CancellationToken cancel)
    {
        try
        {
            while (true)
            {
                using var expiry = new CancellationTokenSource(RenewWithin, time);
                using var term = CancellationTokenSource.CreateLinkedTokenSource(cancel, expiry.Token);
                if (await ClaimAsync(term.Token) == Claim.Held)
                {
                    LogLeading(identity);
                    var work = lead(term.Token);
                    await KeepAsync(expiry, term.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    await term.CancelAsync();
                    await work.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    cancel.ThrowIfCancellationRequested();
                    LogLost(key);
                }

                await Task.Delay(Pause, time, cancel);
            }
        }
        finally
        {
            await ReleaseAsync();
        }
    }

    private async Task KeepAsync(CancellationTokenSource expiry, CancellationToken term)
    {
        for (var claim = Claim.Held; claim != Claim.Taken; )
        {
            await Task.Delay(Pause, time, term);
            var asked = time.GetTimestamp();
            claim = await ClaimAsync(term);
            if (claim == Claim.Held)
            {
                expiry.CancelAfter(TimeSpan.FromTicks(Math.Max(0, (RenewWithin - time.GetElapsedTime(asked)).Ticks)));
            }
        }
    }

    private async Task<Claim> ClaimAsync(CancellationToken cancel)
    {
        try
        {
            var lease = await api.FindAsync(ApiResource.Leases, key, cancel);
            var holder = lease?.Json["spec"].Text("holderIdentity") ?? "";
            if (lease is not null && lease.ResourceVersion != seen.Version)
            {
                seen = (lease.ResourceVersion, time.GetTimestamp());
            }

            if (holder != "" && holder != identity && time.GetElapsedTime(seen.At) < Length)
            {
                return Claim.Taken;
            }

            var claimed = Claimed(lease, anew: holder != identity);
            await (
                lease is null
                    ? api.CreateAsync(ApiResource.Leases, claimed, cancel)
                    : api.ReplaceAsync(ApiResource.Leases, claimed, cancel)
            );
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

    private KubeObject Claimed(KubeObject? lease, bool anew)
    {
        var json = lease?.Copy()
            ?? new JsonObject
            {
                ["metadata"] = new JsonObject
                {
                    ["namespace"] = key.Namespace,
                    ["name"] = key.Name,
                    ["ownerReferences"] = owner() is { } parent ? new JsonArray(parent.AsOwner()) : null,
                },
            };
        var now = time.GetUtcNow().ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture);
        var spec = json["spec"] ??= new JsonObject();
        spec["holderIdentity"] = identity;
        spec["leaseDurationSeconds"] = (int)Length.TotalSeconds;
        spec["renewTime"] = now;
        if (anew)
        {
            (spec["acquireTime"], spec["leaseTransitions"]) = (now, ((int?)spec["leaseTransitions"] ?? -1) + 1);
        }

        return new(json);
    }

    private async Task ReleaseAsync()
    {
        using var deadline = new CancellationTokenSource(RenewWithin, time);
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

    [LoggerMessage(LogLevel.Warning, "Lost Lease {Lease}; campaigning again")]
    private partial void LogLost(ObjectKey lease);

    [LoggerMessage(LogLevel.Error, "Cannot use Lease {Lease}, without which no controller runs: {Cause}")]
    private partial void LogFault(ObjectKey lease, string cause);
}
