using k8s;
using Lintel.Keystone.Http;

namespace Lintel.Operator.Kube;

/// <summary>Makes the client for the API server, which reads a CA file and no_proxy as kubectl does.</summary>
internal static class KubeClient
{
    /// <param name="kubeconfig">The path of a kubeconfig file, or null to use the pod's service account.</param>
    public static Kubernetes Create(string? kubeconfig)
    {
        // Never fall back on the user's current context: the operator rewrites webhooks and Secrets.
        var configuration = kubeconfig is null
            ? KubernetesClientConfiguration.InClusterConfig()
            : KubernetesClientConfiguration.BuildConfigFromConfigFile(kubeconfig);
        SocketsHttpHandler? handler = null;
        configuration.FirstMessageHandlerSetup = created => handler = created;

        // The constructor installs its own certificate validation, so ours must be set afterwards.
        var client = new Kubernetes(configuration);
        handler!.Proxy ??= EnvironmentProxy.Default;
        if (!configuration.SkipTlsVerify && configuration.SslCaCerts is { Count: > 0 } authorities)
        {
            handler.SslOptions.CertificateChainPolicy = Pem.Trusting(authorities.ExportCertificatePems());
            handler.SslOptions.RemoteCertificateValidationCallback = TrustAnchors.Validate;
        }

        return client;
    }
}
