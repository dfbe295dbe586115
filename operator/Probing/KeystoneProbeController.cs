using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;
using static Lintel.Operator.Status.ConditionType;

namespace Lintel.Operator.Probing;

/// <summary>
/// Reports in each auth config's status whether Keystone is reachable and accepts its login. Sidecars do not wait for
/// this.
/// </summary>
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
            foreach (var config in ResourceResolver.UsersOf(secret.Key, cluster.AuthConfigs))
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

        // Write to the latest version, because other conditions may have been written during the probe.
        if (cluster.AuthConfigs.Find(key) is { } latest && latest.IsSameGenerationAs(config))
        {
            await status.ReportAsync<KeystoneAuthConfigStatus>(
                ApiResource.AuthConfigs,
                latest,
                findings,
                target => target.RefusedLogin = link?.Refused,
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
            await link.CheckReachableAsync(cancel);
        }
        catch (KeystoneException fault)
        {
            var why = KeystoneLink.Explain(fault);
            if (why.Reason == ReadyReason.UrlNotAllowed)
            {
                return Untried(why);
            }

            return [why with { Type = KeystoneReachable }, why.AsUnknown(CredentialsAccepted)];
        }

        var reachable = new Readiness(ReadyReason.Answered, "Keystone answers the operator", KeystoneReachable);
        var accepted = await ProbeLoginAsync(link, cancel);
        return [reachable, accepted];
    }

    private static async Task<Readiness> ProbeLoginAsync(KeystoneLink link, CancellationToken cancel)
    {
        if (!link.HasLogin)
        {
            var noLogin = new Readiness(ReadyReason.NoCredentials, "with no login, tokens validate themselves");
            return noLogin.AsUnknown(CredentialsAccepted);
        }

        if (link.ReasonNotToLogIn is { } notTried)
        {
            return notTried.AsUnknown(CredentialsAccepted);
        }

        try
        {
            await link.CheckLoginAsync(cancel);
            return new(ReadyReason.LoggedIn, "Keystone accepts the login", CredentialsAccepted);
        }
        catch (KeystoneException fault)
        {
            var why = KeystoneLink.Explain(fault);
            if (why.Reason == ReadyReason.CredentialsRefused)
            {
                return why with { Type = CredentialsAccepted };
            }

            return why.AsUnknown(CredentialsAccepted);
        }
    }
}
