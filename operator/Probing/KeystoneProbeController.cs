using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;
using static Lintel.Operator.Status.ConditionType;

namespace Lintel.Operator.Probing;

/// <summary>Says on each auth config whether Keystone answers and accepts its login. Sidecars do not wait for this.</summary>
internal sealed class KeystoneProbeController(
    ClusterState cluster,
    ResourceResolver resolver,
    KeystoneLinks links,
    StatusWriter status
) : IController
{
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        cluster.AuthConfigs.SpecChanged += config => enqueue(config.Key);
        cluster.SecretMetadata.Changed += secret =>
        {
            var (space, name) = secret.Key;
            foreach (
                var config in cluster.AuthConfigs.In(space).Where(config => ResourceResolver.NamesSecret(config, name))
            )
            {
                enqueue(config.Key);
            }
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.AuthConfigs.Find(key) is not { } config)
        {
            return null;
        }

        var resolution = await resolver.ResolveAsync(config, cancel);
        var link = resolution is Resolved resolved ? links.For(config, resolved) : null;
        var findings = link is null
            ? Untried((resolution as Unusable)?.Why ?? KeystoneLinks.NotAllowed)
            : await ProbeAsync(link, cancel);

        // Other conditions may have been written while Keystone took its time.
        if (
            cluster.AuthConfigs.Find(key) is { } latest
            && (latest.Uid, latest.Generation) == (config.Uid, config.Generation)
        )
        {
            await status.ReportAsync<KeystoneAuthConfigStatus>(
                ApiResource.AuthConfigs,
                latest,
                findings,
                found => found.RefusedLogin = link?.Refused,
                cancel
            );
        }

        return link is null ? IController.Resync : Interval;
    }

    private static Readiness[] Untried(Readiness why) =>
        [why.AsUnknown(KeystoneReachable), why.AsUnknown(CredentialsAccepted)];

    private static async Task<Readiness[]> ProbeAsync(KeystoneLink link, CancellationToken cancel)
    {
        try
        {
            await link.ReachAsync(cancel);
        }
        catch (KeystoneException fault)
        {
            var why = KeystoneLink.Explain(fault);
            return why.Reason == ReadyReason.UrlNotAllowed
                ? Untried(why)
                : [why with { Type = KeystoneReachable }, why.AsUnknown(CredentialsAccepted)];
        }

        return
        [
            new(ReadyReason.Answered, "Keystone answers the operator", KeystoneReachable),
            await LogInAsync(link, cancel),
        ];
    }

    private static async Task<Readiness> LogInAsync(KeystoneLink link, CancellationToken cancel)
    {
        if (!link.HasLogin)
        {
            return new Readiness(ReadyReason.NoCredentials, "with no login, tokens validate themselves").AsUnknown(
                CredentialsAccepted
            );
        }

        if (link.Untriable is { } untriable)
        {
            return untriable.AsUnknown(CredentialsAccepted);
        }

        try
        {
            await link.ProveAsync(cancel);
            return new(ReadyReason.LoggedIn, "Keystone accepts the login", CredentialsAccepted);
        }
        catch (KeystoneException fault)
        {
            var why = KeystoneLink.Explain(fault);
            return why.Reason == ReadyReason.CredentialsRefused
                ? why with
                {
                    Type = CredentialsAccepted,
                }
                : why.AsUnknown(CredentialsAccepted);
        }
    }
}
