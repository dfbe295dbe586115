using System.Security.Cryptography.X509Certificates;
using System.Text;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;

namespace Lintel.Operator.Webhooks;

/// <summary>
/// Keeps the webhook's certificate in a Secret, and the caBundle of the webhook configurations in step with it. The
/// chart renders neither, so an upgrade changes neither. Several replicas may run this at once: the loser of a race
/// gets a conflict and adopts the winner's certificate.
/// </summary>
internal sealed class CertificateController(
    KubeApi api,
    ClusterState cluster,
    OwnedSecrets secrets,
    OperatorSettings settings,
    TimeProvider time
) : IController
{
    private readonly ObjectKey secretKey = settings.CertificateSecret;
    private readonly ObjectKey configurationKey = ObjectKey.ClusterScoped(settings.Name);
    private volatile X509Certificate2? serving;

    /// <summary>Null until the API server has been told to trust it.</summary>
    public X509Certificate2? Serving => serving;

    public bool LeaderOnly => false;

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        cluster.MutatingWebhooks.Changed += _ => enqueue(secretKey);
        cluster.ValidatingWebhooks.Changed += _ => enqueue(secretKey);
        cluster.SecretMetadata.Changed += secret =>
        {
            if (secret.Key == secretKey)
            {
                enqueue(secretKey);
            }
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        // Read before the Secret, so that a replica with an outdated certificate cannot overwrite a newer bundle.
        var mutating = await GetConfigurationAsync(ApiResource.MutatingWebhooks, cancel);
        var validating = await GetConfigurationAsync(ApiResource.ValidatingWebhooks, cancel);
        var secret = await api.FindAsync(ApiResource.Secrets, key, cancel);
        var files = CertificateRotation.Advance(OwnedSecrets.FilesOf(secret), settings.ServiceHost, time.GetUtcNow());
        await secrets.WriteAsync(key, secret, files, [mutating], cancel);

        var bundle = Convert.ToBase64String(Encoding.ASCII.GetBytes(CertificateRotation.Bundle(files)));
        await SetCaBundleAsync(ApiResource.MutatingWebhooks, mutating, bundle, cancel);
        await SetCaBundleAsync(ApiResource.ValidatingWebhooks, validating, bundle, cancel);
        serving = CertificateRotation.ServingCertificate(files);
        return IController.Resync;
    }

    private async Task<KubeObject> GetConfigurationAsync(ApiResource kind, CancellationToken cancel) =>
        await api.FindAsync(kind, configurationKey, cancel)
        ?? throw new InvalidOperationException($"{kind.Plural}/{settings.Name} is missing: the chart installs it.");

    private async Task SetCaBundleAsync(
        ApiResource kind,
        KubeObject configuration,
        string bundle,
        CancellationToken cancel
    )
    {
        var updated = configuration.Copy();
        var clientConfigs = updated.Items("webhooks").Select(webhook => webhook["clientConfig"]!);
        var stale = clientConfigs.Where(clientConfig => clientConfig.Text("caBundle") != bundle).ToList();
        foreach (var clientConfig in stale)
        {
            clientConfig["caBundle"] = bundle;
        }

        if (stale.Count > 0)
        {
            await api.ReplaceAsync(kind, new KubeObject(updated), cancel);
        }
    }
}
