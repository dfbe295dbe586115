using System.Security.Cryptography;
using System.Text;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Keystone.Http;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Probing;

/// <summary>The operator's only way to a Keystone: one link for each auth config, which its status and all its mirrors share.</summary>
internal sealed class KeystoneLinks : IDisposable
{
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

        // No other edit of the spec is a reason to try a refused password again.
        var settings = SHA256.HashData(Encoding.UTF8.GetBytes(config.Json["spec"]!["keystone"]!.ToJsonString()));
        var revision = $"{Convert.ToHexStringLower(settings, 0, 8)}.{resolved.SecretVersions}";
        var refused = StatusWriter.StatusOf<KeystoneAuthConfigStatus>(config).RefusedLogin;
        lock (gate)
        {
            if (open.TryGetValue(config.Key, out var known) && known.Revision == revision)
            {
                known.Adopt(refused);
                return known;
            }

            Close(config.Key);
            var (connection, session) = keystone.Connect(resolved.Secrets, time);
            // The client certificate is meant for Keystone alone.
            var tls = keystone.Tls is null
                ? null
                : (keystone.Tls with { ClientCertificateSecretRef = null }).ToOptions(resolved.Secrets);
            var others = new KeystoneConnection(keystone.AuthUrl.Uri, keystone.Timeout.Value, time, tls);
            connection.MayCall = others.MayCall = allowed.Allows;
            return open[config.Key] = new(connection, session, new(others, session), revision, refused);
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            open.Keys.ToList().ForEach(Close);
        }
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
