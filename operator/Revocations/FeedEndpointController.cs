using System.Net;
using System.Security.Cryptography;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Webhooks;

namespace Lintel.Operator.Revocations;

/// <summary>
/// Finds the Service's address and the operator's certificates, and keeps the feeds' master key in a Secret. Several
/// replicas may run this at once: the loser of a race gets a conflict and adopts the winner's key.
/// </summary>
internal sealed class FeedEndpointController(
    KubeApi api,
    ClusterState cluster,
    OwnedSecrets secrets,
    FeedDirectory directory,
    OperatorSettings settings
) : IController
{
    private const string KeyFile = "key";
    private const int NewKeyLength = 64;
    private const int MinKeyLength = 32;

    private readonly ObjectKey keySecret = new(settings.Namespace, $"{settings.Name}-revocation-key");

    public bool LeaderOnly => false;

    public void Subscribe(Action<ObjectKey> enqueue)
    {
        cluster.MutatingWebhooks.Changed += _ => enqueue(keySecret);
        cluster.SecretMetadata.Changed += secret =>
        {
            if (secret.Key == keySecret || secret.Key == settings.CertificateSecret)
            {
                enqueue(keySecret);
            }
        };
    }

    public async Task<TimeSpan?> ReconcileAsync(ObjectKey key, CancellationToken cancel)
    {
        if (settings.RevocationPort is not { } port)
        {
            return null;
        }

        if (await FindAsync(port, cancel) is { } found)
        {
            directory.Update(found);
        }

        return IController.Resync;
    }

    /// <returns>Null until the certificate's Secret exists. Its creation triggers another reconcile.</returns>
    private async Task<FeedEndpoint?> FindAsync(int port, CancellationToken cancel)
    {
        if (await api.FindAsync(ApiResource.Secrets, settings.CertificateSecret, cancel) is not { } certificates)
        {
            return null;
        }

        var service = await api.FindAsync(ApiResource.Services, new(settings.Namespace, settings.Name), cancel);
        if (!IPAddress.TryParse(service?.Json["spec"].Text("clusterIP"), out var address))
        {
            throw new InvalidOperationException(
                $"Service {settings.Name} is missing, or has no cluster IP: the chart installs it."
            );
        }

        var authorities = CertificateRotation.Bundle(OwnedSecrets.FilesOf(certificates));
        var masterKey = await EnsureMasterKeyAsync(cancel);
        return new FeedEndpoint(new IPEndPoint(address, port), authorities, masterKey);
    }

    private async Task<string> EnsureMasterKeyAsync(CancellationToken cancel)
    {
        var owner = await api.FindAsync(ApiResource.MutatingWebhooks, ObjectKey.ClusterScoped(settings.Name), cancel);
        if (owner is null)
        {
            throw new InvalidOperationException(
                $"{ApiResource.MutatingWebhooks.Plural}/{settings.Name} is missing: the chart installs it."
            );
        }

        var secret = await api.FindAsync(ApiResource.Secrets, keySecret, cancel);
        var masterKey = OwnedSecrets.FilesOf(secret).GetValueOrDefault(KeyFile, "");
        if (masterKey.Length < MinKeyLength)
        {
            masterKey = RandomNumberGenerator.GetHexString(NewKeyLength);
        }

        await secrets.WriteAsync(keySecret, secret, new() { [KeyFile] = masterKey }, [owner], cancel);
        return masterKey;
    }
}
