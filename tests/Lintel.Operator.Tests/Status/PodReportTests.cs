using static Lintel.Operator.Kube.ApiResource;

namespace Lintel.Operator.Tests.Status;

public sealed class PodReportTests(LabCluster cluster)
{
    [Fact]
    public async Task Policy_CountsTheSelectedPodsThatHaveASidecar()
    {
        var ns = await cluster.NewNamespaceAsync();
        Task CountAsync(int pods) =>
            Eventually.TrueAsync($"{pods} pods", async () =>
                (await ns.GetAsync(Policies, "shop")).Json["status"].Text("selectedPods") == $"{pods}"
            );
        await ns.CreateAuthConfigAsync("default");
        await ns.CreateAsync(
            Policies,
            "shop",
            "spec: {podSelector: {matchLabels: {app: shop}}, limits: [{name: all, rate: 1/s}]}"
        );
        await CountAsync(0);

        await ns.CreatePodAsync("bare", "{labels: {app: shop}}");
        await ns.CreatePodAsync("other", "{labels: {app: other, lintel.dev/inject: 'true'}}");
        await ns.CreatePodAsync("shop", "{labels: {app: shop, lintel.dev/inject: 'true'}}");
        await CountAsync(1);
        await ns.PatchAsync(Pods, "other", "metadata: {labels: {app: shop}}");
        await CountAsync(2);
        await ns.DeleteAsync(Pods, "shop");
        await CountAsync(1);
        Assert.Matches(@"shop\s+True\s+Published\s+1\s", await cluster.KubectlAsync("get", "lrlp", "-n", ns.Name));
    }

    [Fact]
    public async Task PodOlderThanItsNamespacesOptIn_IsReported_UnlikeGuardedAndOptedOutOnes()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreatePodAsync(
            "guarded",
            "{labels: {lintel.dev/inject: 'true'}, annotations: {lintel.dev/auth-config: none}}"
        );
        await ns.CreatePodAsync("opted-out", "{annotations: {lintel.dev/inject: 'false'}}");
        await ns.CreatePodAsync("unguarded", "{}");

        await cluster.KubectlAsync("label", "namespace", ns.Name, "lintel.dev/injection=enabled");

        Assert.Equal(["unguarded"], await ns.WaitForEventsAsync("SidecarMissing"));
    }
}
