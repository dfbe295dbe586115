using static Lintel.Operator.Kube.ApiResource;

namespace Lintel.Operator.Tests.Webhooks;

public sealed class ValidationWebhookTests(LabCluster cluster)
{
    [Theory]
    [InlineData(
        "KeystoneAuthConfig",
        "{keystone: {authUrl: 'http://keystone.invalid'}, endpointEnforcment: {}}",
        "endpointEnforcement"
    )]
    [InlineData("RateLimitPolicy", "{limits: [{name: all, rate: 10/fortnight}]}", "spec.limits[0].rate")]
    [InlineData(
        "ServiceCatalogMirror",
        "{authConfigRef: {name: default}, refreshInterval: 1ms}",
        "spec.refreshInterval"
    )]
    public async Task BadResource_IsRefusedAtApply_EvenWithoutKubectlsValidation(
        string kind,
        string spec,
        string mentions
    )
    {
        var space = await cluster.NewNamespaceAsync();
        using var folder = new ScratchFolder();
        var file = folder.Write(
            "bad.yaml",
            $"apiVersion: lintel.dev/v1\nkind: {kind}\nmetadata: {{name: bad}}\nspec: {spec}"
        );

        var refusal = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            cluster.KubectlAsync("apply", "--validate=false", "-n", space.Name, "-f", file)
        );

        Assert.Contains(mentions, refusal.Message.Split("denied the request")[1]);
    }

    [Fact]
    public async Task BadResourceThatIsAlreadyThere_CanChangeItsMetadata_ButItsSpecOnlyForTheBetter()
    {
        var space = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        await space.CreatePolicyAsync("old", "10/fortnight");
        await cluster.KubectlAsync("label", "namespace", space.Name, "unvalidated-");
        await Eventually.TrueAsync("a refusal", async () =>
            await Record.ExceptionAsync(() => space.CreatePolicyAsync($"probe-{Guid.NewGuid()}", "never"))
            is KubeApiException
        );

        await space.PatchAsync(Policies, "old", "metadata: {labels: {team: shop}}");
        await Assert.ThrowsAsync<KubeApiException>(() =>
            space.PatchAsync(Policies, "old", "spec: {limits: [{name: all, rate: 1/year}]}")
        );
        await space.PatchAsync(Policies, "old", "spec: {limits: [{name: all, rate: 1/s}]}");
    }

    [Fact]
    public async Task AReviewPastTheLimit_IsRefusedBeforeItIsSent()
    {
        await cluster.NewNamespaceAsync();
        using var folder = new ScratchFolder();
        var address = await cluster.KubectlAsync(
            "-n",
            LabCluster.Home,
            "get",
            "service/lintel-operator",
            "-o",
            "jsonpath={.spec.clusterIP}"
        );

        var result = await new Command(
            "curl",
            "-sk",
            "--http1.1",
            "--expect100-timeout",
            "60",
            "--noproxy",
            "*",
            "-w",
            "%{http_code} %{size_upload}",
            "-H",
            "Content-Type: application/json",
            "--data-binary",
            "@" + folder.Write("review", new string(' ', (6 << 20) + 1)),
            $"https://{address}:9443/validate"
        ).OutputAsync();

        Assert.Equal("413 0", result);
    }
}
