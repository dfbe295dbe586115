using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Rendering;

public sealed class SharingTests(LabCluster cluster)
{
    [Fact]
    public async Task AuthConfig_ReachesSelectedNamespaces_WithCredentialsOnlyWhileTheyAreShared()
    {
        var ns = await cluster.NewNamespaceAsync("{takes: auth}");
        var other = await cluster.NewNamespaceAsync();
        var home = cluster.OperatorNamespace;
        const string Copy = "lintel-shared-auth-common";
        const string Pod =
            $"{{annotations: {{lintel.dev/inject: 'true', lintel.dev/auth-config: {LabCluster.Home}/common}}}}";
        async Task<string> CopyAsync() => string.Concat((await ns.FilesAsync(Copy)).Values);
        await home.CreateLoginAsync("common-login");
        await home.CreateAuthConfigAsync("common", "common-login");
        await home.PatchAsync(AuthConfigs, "common", "spec: {namespaceSelector: {matchLabels: {takes: auth}}}");

        var shared = await home.WaitForConditionAsync(AuthConfigs, "common", Published, "Shared");
        Assert.Contains("1 of 1", shared.Text("message"));
        Assert.DoesNotContain("common-login", await CopyAsync());
        var resources = new ResourceSet(ManifestReader.Read(await CopyAsync(), "copy.json"));
        var config = Assert.Single(resources.All<KeystoneAuthConfigSpec>());
        Assert.Equal($"{LabCluster.Home}/common", config.FullName);
        var pod = await ns.CreatePodAsync("app", Pod);
        Assert.Contains(Copy, pod.Json["spec"]!["volumes"]!.ToJsonString());
        Assert.Null(await other.FindAsync(Secrets, Copy));
        var refusal = await Assert.ThrowsAsync<KubeApiException>(() => other.CreatePodAsync("app", Pod));
        Assert.Contains("is not shared", refusal.Message);

        await home.PatchAsync(AuthConfigs, "common", "spec: {shareCredentials: true}");
        await home.PatchAsync(Secrets, "common-login", "stringData: {password: rotated}");
        await Eventually.TrueAsync("the password", async () =>
            (await CopyAsync()).Contains(Convert.ToBase64String("rotated"u8))
        );
        var revision = $"{(await ns.GetAsync(Secrets, Copy)).ResourceVersion}.0";
        await Eventually.TrueAsync("the pod to be touched", async () =>
            (await ns.GetAsync(Pods, "app")).Annotations.GetValueOrDefault("lintel.dev/config-revision") == revision
        );

        // The credentials are withdrawn even though the original has lost its Secret.
        await home.DeleteAsync(Secrets, "common-login");
        await home.PatchAsync(AuthConfigs, "common", "spec: {shareCredentials: false}");
        await home.WaitForConditionAsync(AuthConfigs, "common", Published, "Shared");
        Assert.DoesNotContain("common-login", await CopyAsync());

        await cluster.KubectlAsync("label", "namespace", ns.Name, "takes-");
        await Eventually.TrueAsync("the copy to go", async () => await ns.FindAsync(Secrets, Copy) is null);
    }

    [Fact]
    public async Task SharedPolicy_IsAddedToEachNamespacesPolicies_UnderADistinctName_UntilDeleted()
    {
        var ns = await cluster.NewNamespaceAsync("{takes: limits}");
        var taken = await cluster.NewNamespaceAsync("{takes: limits}");
        await taken.CreateLoginAsync("lintel-policies");
        await ns.CreatePolicyAsync("common");
        await ns.WaitForConditionAsync(Policies, "common", Published);
        await ns.CreatePodAsync(
            "app",
            "{labels: {lintel.dev/inject: 'true'}, annotations: {lintel.dev/auth-config: none}}"
        );

        await cluster.OperatorNamespace.CreateAsync(
            Policies,
            "common",
            "spec: {namespaceSelector: {matchLabels: {takes: limits}}, limits: [{name: all, rate: 1/s}]}"
        );

        var shared = await cluster.OperatorNamespace.WaitForConditionAsync(Policies, "common", NameTaken, "Shared");
        Assert.Contains($"1 of 2 other namespaces\n{taken.Name}: ", shared.Text("message"));
        var manifests = (await ns.FilesAsync("lintel-policies")).SelectMany(file =>
            ManifestReader.Read(file.Value, file.Key)
        );
        Assert.Equal(
            [$"{ns.Name}/common", $"{ns.Name}/shared..common"],
            new ResourceSet([.. manifests]).All<RateLimitPolicySpec>().Select(policy => policy.FullName)
        );
        var secret = await ns.GetAsync(Secrets, "lintel-policies");
        Assert.Empty(secret.Json["metadata"].Items("ownerReferences"));
        await Eventually.TrueAsync("the pod to count", async () =>
            (await cluster.OperatorNamespace.GetAsync(Policies, "common")).Json["status"].Text("selectedPods") == "1"
        );

        await cluster.OperatorNamespace.DeleteAsync(Policies, "common");
        await Eventually.TrueAsync("one file", async () =>
            (await ns.FilesAsync("lintel-policies")).Keys.SequenceEqual(["common.json"])
        );
    }

    [Fact]
    public async Task SelectorOutsideTheOperatorsNamespace_IsRefused_AndSharesNothingIfAdmitted()
    {
        const string Spec = "spec: {namespaceSelector: {}, limits: [{name: all, rate: 1/s}]}";
        var ns = await cluster.NewNamespaceAsync();
        var unvalidated = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);

        var refusal = await Assert.ThrowsAsync<KubeApiException>(() => ns.CreateAsync(Policies, "greedy", Spec));
        await unvalidated.CreateAsync(Policies, "greedy", Spec);

        Assert.Contains($"spec.namespaceSelector: only a resource in {LabCluster.Home}", refusal.Message);
        await unvalidated.WaitForConditionAsync(Policies, "greedy", InvalidSpec);
        await ns.CreatePolicyAsync("own");
        await ns.WaitForConditionAsync(Policies, "own", Published);
        Assert.Equal(["own.json"], (await ns.FilesAsync("lintel-policies")).Keys);
    }
}
