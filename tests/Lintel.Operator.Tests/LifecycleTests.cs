using System.Net.Http.Json;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests;

/// <summary>These stop the operator that all tests share, so they run alone.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(LifecycleTests))]
public sealed class LifecycleTests(LabCluster cluster)
{
    private static readonly ObjectKey Certificate = new(LabCluster.Home, "lintel-operator-certificate");
    private static readonly ObjectKey Webhook = new("", "lintel-operator");

    [Fact]
    public async Task OperatorDown_LabelledPodsWaitAndOthersStart_ThenItCatchesUpWithNoNeedlessWrite()
    {
        var ns = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        var enabled = await cluster.NewNamespaceAsync("{lintel.dev/injection: enabled}");
        await ns.CreateAuthConfigAsync("default");
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
        await ns.WaitForConditionAsync(AuthConfigs, "default", UrlNotAllowed, "KeystoneReachable");

        Assert.Equal(0, await cluster.StopOperatorAsync());
        try
        {
            await Assert.ThrowsAsync<KubeApiException>(() =>
                ns.CreatePodAsync("labelled", "{labels: {lintel.dev/inject: 'true'}}")
            );
            await Assert.ThrowsAsync<KubeApiException>(() => enabled.CreatePodAsync("plain", "{}"));
            await Assert.ThrowsAsync<KubeApiException>(() => enabled.CreatePolicyAsync("unchecked"));
            await ns.CreatePodAsync(
                "annotated",
                "{annotations: {lintel.dev/inject: 'true'}, labels: {lintel.dev/injected: 'true'}}"
            );
            await ns.CreatePodAsync("plain", "{}");
            await enabled.CreatePodAsync("like-the-operator", "{labels: {lintel.dev/inject: 'false'}}");
            await ns.CreatePolicyAsync("meanwhile");
        }
        finally
        {
            await cluster.StartOperatorAsync();
        }

        // The API server drops a write that changes nothing, so only the operator's own log would show one.
        await ns.WaitForConditionAsync(Policies, "meanwhile", Published);
        await Eventually.TrueAsync("the log line", () =>
            cluster.OperatorLog.Contains($"{ns.Name}/meanwhile is Published")
        );
        Assert.DoesNotContain($"{ns.Name}/default", cluster.OperatorLog);

        // Before 1.28 the webhook for annotated pods fails open, so that pod started without a sidecar.
        Assert.Equal(["annotated"], await ns.WaitForEventsAsync("SidecarMissing"));
    }

    [Fact]
    public async Task SecondReplica_ServesTheSameCertificate_AndWritesOnlyOnceTheLeaderHasGone()
    {
        var ns = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        await ns.CreatePolicyAsync("before");
        await ns.WaitForConditionAsync(Policies, "before", Published);
        var admin = Ports.Next();
        var webhook = Ports.Next();
        var bundle = await BundleAsync();
        using var follower = await cluster.StartReplicaAsync("127.0.0.1", admin, $"--webhook-port={webhook}");
        using var handler = new SocketsHttpHandler { UseProxy = false };
        var trusted = Encoding.ASCII.GetString(Convert.FromBase64String(bundle));
        handler.SslOptions.RemoteCertificateValidationCallback = (_, served, _, _) =>
            trusted.Contains(((X509Certificate2)served!).ExportCertificatePem());
        using var http = new HttpClient(handler);

        using var review = await http.PostAsJsonAsync(
            $"https://127.0.0.1:{webhook}/validate",
            Yaml.Parse("request: {object: {}}")
        );
        Assert.Contains("\"allowed\":false", await review.Content.ReadAsStringAsync());
        await ns.CreatePolicyAsync("during");
        await ns.WaitForConditionAsync(Policies, "during", Published);
        var metrics = await http.GetStringAsync($"http://127.0.0.1:{admin}/metrics");
        Assert.Contains("lintel_operator_leader 0", metrics);
        Assert.DoesNotContain("lintel_operator_api_writes_total{", metrics);

        await cluster.StopOperatorAsync();
        try
        {
            await ns.CreatePolicyAsync("after");
            await ns.WaitForConditionAsync(Policies, "after", Published);
            Assert.Contains("lintel_operator_leader 1", await http.GetStringAsync($"http://127.0.0.1:{admin}/metrics"));
        }
        finally
        {
            await follower.SignalAsync("TERM");
            await cluster.StartOperatorAsync();
            await follower.ExitCodeAsync();
        }
    }

    [Fact]
    public async Task Upgrade_AppliesAChangedCrd()
    {
        await cluster.NewNamespaceAsync();
        string[] shortNames = ["get", "crd", "ratelimitpolicies.lintel.dev", "-o", "jsonpath={.spec.names.shortNames}"];
        using var next = new ScratchFolder();
        await new Command("cp", "-r", Repository.PathOf("charts/lintel"), next.Path).OutputAsync();
        var crd = next.PathOf("lintel/crds-source/ratelimitpolicies.yaml");
        var text = await File.ReadAllTextAsync(crd);
        await File.WriteAllTextAsync(crd, text.Replace("lrlp", "newer"));

        await cluster.HelmAsync("upgrade", "lintel", next.PathOf("lintel"), "--reuse-values");

        Assert.Contains("newer", await cluster.KubectlAsync(shortNames));
        await cluster.InstallAsync();
    }

    [Fact]
    public async Task Upgrade_KeepsTheCertificate_AndADeletedOneIsReplaced()
    {
        await cluster.NewNamespaceAsync();
        var before = await BundleAsync();

        await cluster.InstallAsync();
        Assert.Equal(before, await BundleAsync());

        await cluster.OperatorNamespace.DeleteAsync(Secrets, Certificate.Name);
        await Eventually.TrueAsync("a new bundle", async () => await BundleAsync() != before);
        await cluster.AwaitWebhookAsync();
    }

    [Fact]
    public async Task Uninstall_KeepsResourcesAndPodsConfiguration_AndInstallingAgainWorks()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateAuthConfigAsync("default");
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
        await cluster.StopOperatorAsync();
        try
        {
            await cluster.HelmAsync("uninstall", "lintel");

            await Eventually.TrueAsync("the key to go", async () =>
                await cluster.Api.FindAsync(Secrets, Certificate, default) is null
            );
            Assert.NotNull(await ns.FindAsync(AuthConfigs, "default"));
            Assert.NotEmpty(await ns.FilesAsync("lintel-auth-default"));
        }
        finally
        {
            await cluster.InstallAsync();
            await cluster.StartOperatorAsync();
        }
    }

    private async Task<string> BundleAsync()
    {
        var configuration = await cluster.Api.FindAsync(MutatingWebhooks, Webhook, default);
        var bundles = configuration!.Json.Items("webhooks").Select(webhook => webhook["clientConfig"].Text("caBundle"));
        return bundles.Distinct().Single();
    }
}
