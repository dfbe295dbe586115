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
        var space = await cluster.NewNamespaceAsync("{takes: auth}");
        var other = await cluster.NewNamespaceAsync();
        var home = cluster.AtHome;
        const string Copy = "lintel-shared-auth-common";
        const string Pod =
            $"{{annotations: {{lintel.dev/inject: 'true', lintel.dev/auth-config: {LabCluster.Home}/common}}}}";
        async Task<string> CopyAsync() => string.Concat((await space.FilesAsync(Copy)).Values);
        await home.CreateLoginAsync("common-login");
        await home.CreateAuthConfigAsync("common", "common-login");
        await home.PatchAsync(AuthConfigs, "common", "spec: {namespaceSelector: {matchLabels: {takes: auth}}}");

        Assert.Contains(
            "1 of 1",
            (await home.ConditionAsync(AuthConfigs, "common", Published, "Shared")).Text("message")
        );
        Assert.DoesNotContain("common-login", await CopyAsync());
        var config = Assert.Single(
            new ResourceSet(ManifestReader.Read(await CopyAsync(), "copy.json")).All<KeystoneAuthConfigSpec>()
        );
        Assert.Equal($"{LabCluster.Home}/common", config.FullName);
        Assert.Contains(Copy, (await space.CreatePodAsync("app", Pod)).Json["spec"]!["volumes"]!.ToJsonString());
        Assert.Null(await other.FindAsync(Secrets, Copy));
        Assert.Contains(
            "is not shared",
            (await Assert.ThrowsAsync<KubeApiException>(() => other.CreatePodAsync("app", Pod))).Message
        );

        await home.PatchAsync(AuthConfigs, "common", "spec: {shareCredentials: true}");
        await home.PatchAsync(Secrets, "common-login", "stringData: {password: rotated}");
        await Eventually.TrueAsync("the password", async () =>
            (await CopyAsync()).Contains(Convert.ToBase64String("rotated"u8))
        );
        var revision = $"{(await space.FindAsync(Secrets, Copy))!.ResourceVersion}.0";
        await Eventually.TrueAsync("the pod to be touched", async () =>
            (await space.FindAsync(Pods, "app"))!.Annotations.GetValueOrDefault("lintel.dev/config-revision")
            == revision
        );

        // A broken original is no reason to keep the credentials out there.
        await home.DeleteAsync(Secrets, "common-login");
        await home.PatchAsync(AuthConfigs, "common", "spec: {shareCredentials: false}");
        await home.ConditionAsync(AuthConfigs, "common", Published, "Shared");
        Assert.DoesNotContain("common-login", await CopyAsync());

        await cluster.KubectlAsync("label", "namespace", space.Name, "takes-");
        await Eventually.TrueAsync("the copy to go", async () => await space.FindAsync(Secrets, Copy) is null);
    }

    [Fact]
    public async Task Policy_JoinsEachNamespacesOwn_UnderANameOfItsOwnThere_UntilDeleted()
    {
        var space = await cluster.NewNamespaceAsync("{takes: limits}");
        var taken = await cluster.NewNamespaceAsync("{takes: limits}");
        await taken.CreateLoginAsync("lintel-policies");
        await space.CreatePolicyAsync("common");
        await space.ConditionAsync(Policies, "common", Published);
        await space.CreatePodAsync(
            "app",
            "{labels: {lintel.dev/inject: 'true'}, annotations: {lintel.dev/auth-config: none}}"
        );

        await cluster.AtHome.CreateAsync(
            Policies,
            "common",
            "spec: {namespaceSelector: {matchLabels: {takes: limits}}, limits: [{name: all, rate: 1/s}]}"
        );

        var shared = await cluster.AtHome.ConditionAsync(Policies, "common", NameTaken, "Shared");
        Assert.Contains($"1 of 2 other namespaces\n{taken.Name}: ", shared.Text("message"));
        var manifests = (await space.FilesAsync("lintel-policies")).SelectMany(file =>
            ManifestReader.Read(file.Value, file.Key)
        );
        Assert.Equal(
            [$"{space.Name}/common", $"{space.Name}/shared..common"],
            new ResourceSet([.. manifests]).All<RateLimitPolicySpec>().Select(policy => policy.FullName)
        );
        Assert.Empty((await space.FindAsync(Secrets, "lintel-policies"))!.Json["metadata"].Items("ownerReferences"));
        await Eventually.TrueAsync("the pod to count", async () =>
            (await cluster.AtHome.FindAsync(Policies, "common"))!.Json["status"].Text("selectedPods") == "1"
        );

        await cluster.AtHome.DeleteAsync(Policies, "common");
        await Eventually.TrueAsync("one file", async () =>
            (await space.FilesAsync("lintel-policies")).Keys.SequenceEqual(["common.json"])
        );
    }

    [Fact]
    public async Task SelectorOutsideTheOperatorsNamespace_IsRefused_AndServesNobodyIfItGotIn()
    {
        const string Spec = "spec: {namespaceSelector: {}, limits: [{name: all, rate: 1/s}]}";
        var space = await cluster.NewNamespaceAsync();
        var unvalidated = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);

        var refusal = await Assert.ThrowsAsync<KubeApiException>(() => space.CreateAsync(Policies, "greedy", Spec));
        await unvalidated.CreateAsync(Policies, "greedy", Spec);

        Assert.Contains($"spec.namespaceSelector: only a resource in {LabCluster.Home}", refusal.Message);
        await unvalidated.ConditionAsync(Policies, "greedy", InvalidSpec);
        await space.CreatePolicyAsync("own");
        await space.ConditionAsync(Policies, "own", Published);
        Assert.Equal(["own.json"], (await space.FilesAsync("lintel-policies")).Keys);
    }
}
