using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests;

/// <summary>These take the shared operator away, so they run alone.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(LifecycleTests))]
public sealed class LifecycleTests(LabCluster cluster)
{
    private static readonly ObjectKey Certificate = new(LabCluster.Home, "lintel-operator-certificate");
    private static readonly ObjectKey Webhook = new("", "lintel-operator");

    [Fact]
    public async Task OperatorDown_LabelledPodsWaitAndOthersStart_ThenItCatchesUpWithNoNeedlessWrite()
    {
        var (space, enabled) = (await cluster.NewNamespaceAsync(), await cluster.NewNamespaceAsync("{lintel.dev/injection: enabled}"));
        await space.CreateAuthConfigAsync("default");
        await space.ConditionAsync(AuthConfigs, "default", Published);

        Assert.Equal(0, await cluster.StopOperatorAsync());
        try
        {
            await Assert.ThrowsAsync<KubeApiException>(() => space.CreatePodAsync("labelled", "{labels: {lintel.dev/inject: 'true'}}"));
            await Assert.ThrowsAsync<KubeApiException>(() => enabled.CreatePodAsync("plain", "{}"));
            await space.CreatePodAsync("plain", "{}");
            await enabled.CreatePodAsync("like-the-operator", "{labels: {lintel.dev/inject: 'false'}}");
            await space.CreatePolicyAsync("meanwhile");
        }
        finally
        {
            await cluster.StartOperatorAsync();
        }

        // The API server drops a write that changes nothing, so only the operator's own log would show one.
        await space.ConditionAsync(Policies, "meanwhile", Published);
        await Eventually.TrueAsync("the log line", () => cluster.OperatorLog.Contains($"{space.Name}/meanwhile is Published"));
        Assert.DoesNotContain($"{space.Name}/default", cluster.OperatorLog);
    }

    [Fact]
    public async Task Upgrade_KeepsTheCertificate_AndADeletedOneIsReplaced()
    {
        await cluster.NewNamespaceAsync();
        var before = await BundleAsync();

        await cluster.InstallAsync();
        Assert.Equal(before, await BundleAsync());

        await cluster.Api.DeleteAsync(Secrets, (await cluster.Api.FindAsync(Secrets, Certificate, default))!, default);
        await Eventually.TrueAsync("a new bundle", async () => await BundleAsync() != before);
        await cluster.AwaitWebhookAsync();
    }

    [Fact]
    public async Task Uninstall_KeepsResourcesAndPodsConfiguration_AndInstallingAgainWorks()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreateAuthConfigAsync("default");
        await space.ConditionAsync(AuthConfigs, "default", Published);
        await cluster.StopOperatorAsync();
        try
        {
            await cluster.HelmAsync("uninstall", "lintel");

            await Eventually.TrueAsync("the key to go", async () => await cluster.Api.FindAsync(Secrets, Certificate, default) is null);
            Assert.NotNull(await space.FindAsync(AuthConfigs, "default"));
            Assert.NotEmpty(await space.FilesAsync("lintel-auth-default"));
        }
        finally
        {
            await cluster.InstallAsync();
            await cluster.StartOperatorAsync();
        }
    }

    private async Task<string> BundleAsync() => (await cluster.Api.FindAsync(MutatingWebhooks, Webhook, default))!.Json
        .Items("webhooks").Select(webhook => webhook["clientConfig"].Text("caBundle")).Distinct().Single();
}
