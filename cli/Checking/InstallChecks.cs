using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Cli.Cluster;
using Lintel.Crds;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Checking;

/// <summary>What the chart installs.</summary>
internal sealed class InstallChecks(Kubectl kubectl, TimeProvider clock)
{
    private const string Name = "lintel-operator";
    private const string Install =
        "install the chart: helm install lintel charts/lintel -n lintel-system --create-namespace";

    /// <summary>The image that new pods get, once the operator has been looked at.</summary>
    public string? SidecarImage { get; private set; }

    public async Task<IEnumerable<Finding>> CrdsAsync()
    {
        var found = await Task.WhenAll(
            ResourceKind.All.Select(kind => kubectl.GetAsync("customresourcedefinitions", kind.FullName))
        );
        var missing = ResourceKind.All.Where((_, index) => found[index].Count == 0).Select(kind => kind.Kind).ToList();
        return missing.Count == 0
            ? [new(Level.Ok, "CRDs", "all three are installed")]
            : [new(Level.Error, "CRDs", $"missing: {string.Join(", ", missing)}", Install)];
    }

    public async Task<IEnumerable<Finding>> OperatorAsync()
    {
        if (
            await kubectl.Anywhere().GetAsync("deployments", selector: $"app.kubernetes.io/name={Name}")
            is not [var deployment, ..]
        )
        {
            return [new(Level.Error, "operator", "it is not installed", Install)];
        }

        var arguments = deployment
            .Json["spec"]
            ?["template"]?["spec"].Items("containers")
            .SelectMany(container => container["args"] as JsonArray ?? []);
        SidecarImage = arguments
            ?.Select(word => $"{word}".Split('=', 2))
            .FirstOrDefault(flag => flag[0] == "--sidecar-image")
            ?[^1];

        var wanted = (int?)deployment.Json["spec"]?["replicas"] ?? 1;
        var ready = (int?)deployment.Json["status"]?["readyReplicas"] ?? 0;
        var prefix = $"kubectl -n {deployment.Key.Namespace}";
        var target = $"deployment/{deployment.Key.Name}";
        var scale = $"{prefix} scale {target} --replicas=2";
        var logs = $"see why: {prefix} logs {target}";
        var level =
            ready == 0 ? Level.Error
            : ready < wanted ? Level.Warning
            : Level.Ok;
        return wanted == 0
            ? [new(Level.Error, "operator", "it is scaled to zero, so no pod is injected and no change arrives", scale)]
            : [new(level, "operator", $"{ready} of {wanted} replicas are ready", level == Level.Ok ? null : logs)];
    }

    public async Task<IEnumerable<Finding>> WebhookAsync()
    {
        const string Renew =
            "with the operator running, delete its Secret lintel-operator-certificate; and keep GitOps tools from resetting caBundle";
        if (await kubectl.GetAsync("mutatingwebhookconfigurations", Name) is not [var webhooks])
        {
            return [new(Level.Error, "webhook", "it is not registered, so no pod is injected", Install)];
        }

        var expiry = webhooks
            .Json.Items("webhooks")
            .Select(webhook => ExpiryOf(webhook["clientConfig"].Text("caBundle")))
            .DefaultIfEmpty()
            .Min();
        if (expiry <= clock.GetUtcNow())
        {
            return
            [
                new(
                    Level.Error,
                    "webhook certificate",
                    expiry == default ? "the API server has none to trust" : $"it expired on {expiry:yyyy-MM-dd}",
                    Renew
                ),
            ];
        }

        // Only a real call shows that the API server reaches the operator and trusts what it serves.
        const string Trial =
            """{"apiVersion": "lintel.dev/v1", "kind": "RateLimitPolicy", "metadata": {"generateName": "check-"}, "spec": {}}""";
        var certificate = new Finding(Level.Ok, "webhook certificate", $"valid until {expiry:yyyy-MM-dd}");
        try
        {
            await kubectl.RunAsync(["create", "--dry-run=server", "--validate=false", "--filename=-"], Trial);
            return
            [
                certificate,
                new(
                    Level.Error,
                    "webhook",
                    "a bad resource would be accepted",
                    "upgrade the chart, which registers the validating webhook"
                ),
            ];
        }
        catch (KubectlException e)
            when (e.Message.Contains("denied the request") || e.Message.Contains("failed calling webhook"))
        {
            var fix = e.Message.Contains("x509")
                ? Renew
                : "get the operator ready, and let the API server reach its port 9443";
            return
            [
                certificate,
                e.Message.Contains("denied the request")
                    ? new(Level.Ok, "webhook", "it answers")
                    : new(Level.Error, "webhook", e.Message, fix),
            ];
        }
    }

    private static DateTimeOffset ExpiryOf(string bundle)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPem(Encoding.ASCII.GetString(Convert.FromBase64String(bundle)));
        return certificates.Select(certificate => (DateTimeOffset)certificate.NotAfter).DefaultIfEmpty().Max();
    }
}
