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
        var ns = await cluster.NewNamespaceAsync();
        using var folder = new ScratchFolder();
        var file = folder.Write(
            "bad.yaml",
            $"apiVersion: lintel.dev/v1\nkind: {kind}\nmetadata: {{name: bad}}\nspec: {spec}"
        );

        var refusal = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            cluster.KubectlAsync("apply", "--validate=false", "-n", ns.Name, "-f", file)
        );

        Assert.Contains(mentions, refusal.Message.Split("denied the request")[1]);
    }

    [Fact]
    public async Task ExistingInvalidResource_CanChangeItsMetadata_ButItsSpecOnlyToAValidOne()
    {
        var ns = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        await ns.CreatePolicyAsync("old", "10/fortnight");
        await cluster.KubectlAsync("label", "namespace", ns.Name, "unvalidated-");
        await Eventually.TrueAsync("a refusal", async () =>
            await Record.ExceptionAsync(() => ns.CreatePolicyAsync($"probe-{Guid.NewGuid()}", "never"))
            is KubeApiException
        );

        await ns.PatchAsync(Policies, "old", "metadata: {labels: {team: shop}}");
        await Assert.ThrowsAsync<KubeApiException>(() =>
            ns.PatchAsync(Policies, "old", "spec: {limits: [{name: all, rate: 1/year}]}")
        );
        await ns.PatchAsync(Policies, "old", "spec: {limits: [{name: all, rate: 1/s}]}");
    }

    [Fact]
    public async Task OversizedReview_IsRefusedBeforeItsBodyIsSent()
    {
        await cluster.NewNamespaceAsync();
        using var folder = new ScratchFolder();
        var service = await cluster.OperatorNamespace.GetAsync(Services, "lintel-operator");
        var address = service.Json["spec"].Text("clusterIP");
        const int MaxBodyBytes = 6 << 20;
        var review = folder.Write("review", new string(' ', MaxBodyBytes + 1));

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
            $"@{review}",
            $"https://{address}:9443/validate"
        ).OutputAsync();

        Assert.Equal("413 0", result);
    }
}
