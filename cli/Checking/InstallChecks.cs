using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Cli.Cluster;
using Lintel.Crds;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Checking;

/// <summary>Checks what the Helm chart installs: the CRDs, the operator and its webhooks.</summary>
internal sealed class InstallChecks(Kubectl kubectl, TimeProvider clock)
{
    private const string OperatorName = "lintel-operator";
    private const string InstallFix =
        "install the chart: helm install lintel charts/lintel -n lintel-system --create-namespace";
    private const string CertificateFix =
        "while the operator is running, delete its Secret lintel-operator-certificate to get a new certificate; "
        + "and make sure that no GitOps tool resets the webhooks' caBundle";

    /// <summary>The validating webhook must deny this policy, because it has no limits.</summary>
    private const string InvalidPolicy = """
        {"apiVersion": "lintel.dev/v1", "kind": "RateLimitPolicy", "metadata": {"generateName": "check-"}, "spec": {}}
        """;

    /// <summary>The image that new pods get. Null until <see cref="CheckOperatorAsync"/> has found it.</summary>
    public string? SidecarImage { get; private set; }

    public async Task<List<Finding>> CheckCrdsAsync()
    {
        var lookups = ResourceKind.All.Select(kind => kubectl.GetAsync("customresourcedefinitions", kind.FullName));
        var found = await Task.WhenAll(lookups);
        var missing = ResourceKind.All.Where((_, index) => found[index].Count == 0).Select(kind => kind.Kind).ToList();
        if (missing.Count > 0)
        {
            return [Finding.Error("CRDs", $"missing: {string.Join(", ", missing)}", InstallFix)];
        }

        return [Finding.Ok("CRDs", "all three are installed")];
    }

    public async Task<List<Finding>> CheckOperatorAsync()
    {
        var selector = $"app.kubernetes.io/name={OperatorName}";
        var deployments = await kubectl.InAllNamespaces().GetAsync("deployments", selector: selector);
        if (deployments is not [var deployment, ..])
        {
            return [Finding.Error("operator", "it is not installed", InstallFix)];
        }

        SidecarImage = SidecarImageOf(deployment);
        return [CheckReplicas(deployment)];
    }

    public async Task<List<Finding>> CheckWebhookAsync()
    {
        if (await kubectl.GetAsync("mutatingwebhookconfigurations", OperatorName) is not [var configuration])
        {
            return [Finding.Error("webhook", "it is not registered, so new pods get no sidecar", InstallFix)];
        }

        var certificate = CheckCertificate(configuration);
        if (certificate.Level == Level.Error)
        {
            return [certificate];
        }

        return [certificate, await CallWebhookAsync()];
    }

    private static string? SidecarImageOf(KubeObject deployment)
    {
        var podSpec = deployment.Json["spec"]?["template"]?["spec"];
        var arguments = podSpec.Items("containers").SelectMany(container => container["args"] as JsonArray ?? []);
        var flags = arguments.Select(argument => $"{argument}".Split('=', 2));
        return flags.FirstOrDefault(flag => flag[0] == "--sidecar-image")?[^1];
    }

    private static Finding CheckReplicas(KubeObject deployment)
    {
        var desired = (int?)deployment.Json["spec"]?["replicas"] ?? 1;
        var ready = (int?)deployment.Json["status"]?["readyReplicas"] ?? 0;
        var key = deployment.Key;
        if (desired == 0)
        {
            return Finding.Error(
                "operator",
                "it is scaled to zero, so no sidecar is injected and no configuration change reaches the pods",
                $"kubectl -n {key.Namespace} scale deployment/{key.Name} --replicas=2"
            );
        }

        var message = $"{ready} of {desired} replicas are ready";
        var seeLogs = $"look for the cause with: kubectl -n {key.Namespace} logs deployment/{key.Name}";
        if (ready == 0)
        {
            return Finding.Error("operator", message, seeLogs);
        }

        return ready < desired ? Finding.Warning("operator", message, seeLogs) : Finding.Ok("operator", message);
    }

    private Finding CheckCertificate(KubeObject webhookConfiguration)
    {
        const string Subject = "webhook certificate";
        var webhooks = webhookConfiguration.Json.Items("webhooks");
        var caBundles = webhooks.Select(webhook => webhook["clientConfig"].Text("caBundle"));
        var expiry = caBundles.Select(ExpiryOf).DefaultIfEmpty().Min();
        if (expiry == default)
        {
            return Finding.Error(
                Subject,
                "caBundle is empty, so the API server cannot trust the webhook",
                CertificateFix
            );
        }

        if (expiry <= clock.GetUtcNow())
        {
            return Finding.Error(Subject, $"it expired on {expiry:yyyy-MM-dd}", CertificateFix);
        }

        return Finding.Ok(Subject, $"valid until {expiry:yyyy-MM-dd}");
    }

    /// <returns>When the bundle's last certificate expires; the default value if it has none.</returns>
    private static DateTimeOffset ExpiryOf(string caBundle)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPem(Encoding.ASCII.GetString(Convert.FromBase64String(caBundle)));
        return certificates.Select(certificate => (DateTimeOffset)certificate.NotAfter).DefaultIfEmpty().Max();
    }

    // Only a real call shows that the API server can reach the operator and trusts its certificate.
    private async Task<Finding> CallWebhookAsync()
    {
        try
        {
            await kubectl.RunAsync(["create", "--dry-run=server", "--validate=false", "--filename=-"], InvalidPolicy);
        }
        catch (KubectlException e) when (e.Message.Contains("denied the request"))
        {
            return Finding.Ok("webhook", "it answers");
        }
        catch (KubectlException e) when (e.Message.Contains("failed calling webhook"))
        {
            const string NetworkFix = "make sure that the operator is ready and the API server can reach its port 9443";
            return Finding.Error("webhook", e.Message, e.Message.Contains("x509") ? CertificateFix : NetworkFix);
        }

        return Finding.Error(
            "webhook",
            "the API server accepted an invalid resource in a dry run",
            "upgrade the chart, which registers the validating webhook"
        );
    }
}
