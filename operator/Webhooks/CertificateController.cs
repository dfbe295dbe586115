using System.Security.Cryptography.X509Certificates;
using System.Text;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;

namespace Lintel.Operator.Webhooks;

/// <summary>
/// Keeps the webhook's certificate in a Secret and its trust on the webhook configuration. The chart renders neither, so rendering
/// it again changes neither. Several replicas may run this at once: the loser of a race gets a conflict and adopts the winner's.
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
    private readonly ObjectKey configurationKey = new("", settings.Name);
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
        var mutating = await ConfigurationAsync(ApiResource.MutatingWebhooks, cancel);
        var validating = await ConfigurationAsync(ApiResource.ValidatingWebhooks, cancel);
        var secret = await api.FindAsync(ApiResource.Secrets, key, cancel);
        var files = CertificateRotation.Advance(OwnedSecrets.FilesOf(secret), settings.ServiceHost, time.GetUtcNow());
        await secrets.WriteAsync(key, secret, files, [mutating], cancel);

        var bundle = Convert.ToBase64String(Encoding.ASCII.GetBytes(CertificateRotation.Bundle(files)));
        await TrustAsync(ApiResource.MutatingWebhooks, mutating, bundle, cancel);
        await TrustAsync(ApiResource.ValidatingWebhooks, validating, bundle, cancel);
        serving = CertificateRotation.ServingCertificate(files);
        return IController.Resync;
    }

    private async Task<KubeObject> ConfigurationAsync(ApiResource kind, CancellationToken cancel) =>
        await api.FindAsync(kind, configurationKey, cancel)
        ?? throw new InvalidOperationException($"{kind.Plural}/{settings.Name} is missing: the chart installs it.");

    private async Task TrustAsync(ApiResource kind, KubeObject configuration, string bundle, CancellationToken cancel)
    {
        var updated = configuration.Copy();
        var stale = updated
            .Items("webhooks")
            .Select(hook => hook["clientConfig"]!)
            .Where(to => to.Text("caBundle") != bundle)
            .ToList();
        stale.ForEach(to => to["caBundle"] = bundle);
        if (stale.Count > 0)
        {
            await api.ReplaceAsync(kind, new KubeObject(updated), cancel);
        }
    }
}
