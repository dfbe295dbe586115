using static Lintel.Operator.Kube.ApiResource;

namespace Lintel.Operator.Tests.Status;

public sealed class PodReportTests(LabCluster cluster)
{
    [Fact]
    public async Task Policy_CountsTheSelectedPodsThatHaveASidecar()
    {
        var space = await cluster.NewNamespaceAsync();
        Task CountAsync(int pods) =>
            Eventually.TrueAsync($"{pods} pods", async () =>
                (await space.FindAsync(Policies, "shop"))!.Json["status"].Text("selectedPods") == $"{pods}"
            );
        await space.CreateAuthConfigAsync("default");
        await space.CreateAsync(
            Policies,
            "shop",
            "spec: {podSelector: {matchLabels: {app: shop}}, limits: [{name: all, rate: 1/s}]}"
        );
        await CountAsync(0);

        await space.CreatePodAsync("bare", "{labels: {app: shop}}");
        await space.CreatePodAsync("other", "{labels: {app: other, lintel.dev/inject: 'true'}}");
        await space.CreatePodAsync("shop", "{labels: {app: shop, lintel.dev/inject: 'true'}}");
        await CountAsync(1);
        await space.PatchAsync(Pods, "other", "metadata: {labels: {app: shop}}");
        await CountAsync(2);
        await space.DeleteAsync(Pods, "shop");
        await CountAsync(1);
        Assert.Matches(@"shop\s+True\s+Published\s+1\s", await cluster.KubectlAsync("get", "lrlp", "-n", space.Name));
    }

    [Fact]
    public async Task PodOlderThanItsNamespacesOptIn_IsReported_UnlikeGuardedAndOptedOutOnes()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreatePodAsync(
            "guarded",
            "{labels: {lintel.dev/inject: 'true'}, annotations: {lintel.dev/auth-config: none}}"
        );
        await space.CreatePodAsync("opted-out", "{annotations: {lintel.dev/inject: 'false'}}");
        await space.CreatePodAsync("unguarded", "{}");

        await cluster.KubectlAsync("label", "namespace", space.Name, "lintel.dev/injection=enabled");

        Assert.Equal(["unguarded"], await space.EventsAsync("SidecarMissing"));
    }
}
