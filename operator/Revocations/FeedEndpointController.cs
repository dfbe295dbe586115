using System.Net;
using System.Security.Cryptography;
using Lintel.Operator.Kube;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Webhooks;

namespace Lintel.Operator.Revocations;

/// <summary>
/// Finds the Service's address and the operator's certificates, and keeps the feeds' master key in a Secret. Several replicas may run
/// this at once: the loser of a race gets a conflict and adopts the winner's key.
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

    /// <returns>Null before there is a certificate, whose coming brings on another look.</returns>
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
        return new FeedEndpoint(new IPEndPoint(address, port), authorities, await MasterKeyAsync(cancel));
    }

    private async Task<string> MasterKeyAsync(CancellationToken cancel)
    {
        var owner = await api.FindAsync(ApiResource.MutatingWebhooks, new("", settings.Name), cancel)
            ?? throw new InvalidOperationException(
                $"{ApiResource.MutatingWebhooks.Plural}/{settings.Name} is missing: the chart installs it."
            );
        var secret = await api.FindAsync(ApiResource.Secrets, keySecret, cancel);
        var masterKey = OwnedSecrets.FilesOf(secret).GetValueOrDefault(KeyFile) is { Length: >= 32 } kept
            ? kept
            : RandomNumberGenerator.GetHexString(64);
        await secrets.WriteAsync(keySecret, secret, new() { [KeyFile] = masterKey }, [owner], cancel);
        return masterKey;
    }
}
