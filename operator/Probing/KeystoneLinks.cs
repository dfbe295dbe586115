using System.Security.Cryptography;
using System.Text;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Keystone.Http;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Probing;

/// <summary>
/// The operator's only way to reach a Keystone: one link for each auth config, shared by its probe, its mirrors and its
/// revocation feed.
/// </summary>
internal sealed class KeystoneLinks : IDisposable
{
    private const int RevisionHashBytes = 8;

    public static readonly Readiness NotAllowed = new(
        ReadyReason.UrlNotAllowed,
        "the operator may not call this Keystone; add its URL to the chart's operator.allowedUrls"
    );

    private readonly Lock gate = new();
    private readonly Dictionary<ObjectKey, KeystoneLink> open = [];
    private readonly AllowedUrls allowed;
    private readonly TimeProvider time;

    public KeystoneLinks(ClusterState cluster, OperatorSettings settings, TimeProvider time)
    {
        allowed = settings.AllowedUrls;
        this.time = time;
        cluster.AuthConfigs.SpecChanged += config =>
        {
            if (cluster.AuthConfigs.Find(config.Key) is null)
            {
                Close(config.Key);
            }
        };
    }

    /// <returns>Null if the URL is not allowed.</returns>
    public KeystoneLink? For(KubeObject config, Resolved resolved)
    {
        var keystone = ((KeystoneAuthConfigSpec)resolved.Spec).Keystone;
        if (!allowed.Allows(keystone.AuthUrl.Uri))
        {
            return null;
        }

        var revision = RevisionOf(config, resolved);
        var refused = StatusWriter.StatusOf<KeystoneAuthConfigStatus>(config).RefusedLogin;
        lock (gate)
        {
            if (open.TryGetValue(config.Key, out var cached) && cached.Revision == revision)
            {
                cached.Adopt(refused);
                return cached;
            }

            Close(config.Key);
            var (connection, session) = keystone.Connect(resolved.Secrets, time);
            connection.MayCall = allowed.Allows;
            var services = new ServiceCalls(ConnectToServices(keystone, resolved), session);
            var link = new KeystoneLink(connection, session, services, revision, refused);
            open[config.Key] = link;
            return link;
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            open.Keys.ToList().ForEach(Close);
        }
    }

    // Covers only spec.keystone and the Secrets, because no other edit is a reason to retry a refused password.
    private static string RevisionOf(KubeObject config, Resolved resolved)
    {
        var keystone = config.Json["spec"]!["keystone"]!.ToJsonString();
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes(keystone));
        return $"{Convert.ToHexStringLower(hash, 0, RevisionHashBytes)}.{resolved.SecretVersions}";
    }

    private KeystoneConnection ConnectToServices(KeystoneSpec keystone, Resolved resolved)
    {
        // The client certificate is meant for Keystone alone.
        var tls = keystone.Tls is null ? null : keystone.Tls with { ClientCertificateSecretRef = null };
        var tlsOptions = tls?.ToOptions(resolved.Secrets);
        return new(keystone.AuthUrl.Uri, keystone.Timeout.Value, time, tlsOptions) { MayCall = allowed.Allows };
    }

    private void Close(ObjectKey config)
    {
        lock (gate)
        {
            if (open.Remove(config, out var closed))
            {
                closed.Dispose();
            }
        }
    }
}
