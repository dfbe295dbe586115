using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

/// <summary>These disrupt the operator, so no other test runs at the same time.</summary>
[CollectionDefinition(nameof(OperatorTests), DisableParallelization = true)]
[Collection(nameof(OperatorTests))]
public sealed class OperatorTests(Workloads ns) : IClassFixture<Workloads>
{
    [Fact]
    public async Task DeletedLeader_IsReplaced_AndTheNewOnePublishes()
    {
        var old = await LeaderAsync();
        var pods = (await InOperatorNamespaceAsync("get", "pods", "-o", "jsonpath={.items[*].metadata.name}")).Split(
            ' '
        );

        await InOperatorNamespaceAsync("delete", "pod", Assert.Single(pods, old.StartsWith), "--wait=false");

        await Eventually.TrueAsync("a new leader", async () =>
            await LeaderAsync() is { Length: > 0 } leader && leader != old
        );
        await ns.ApplyExampleAsync("quickstart/rate-limit-policy.yaml");
        await ns.WaitForAsync("Ready", "lrlp/sample-app");

        Task<string> LeaderAsync() =>
            InOperatorNamespaceAsync("get", "lease/lintel-operator", "-o", "jsonpath={.spec.holderIdentity}");
    }

    [Fact]
    public async Task DeletedCertificate_IsReplaced_AndAdmissionResumes()
    {
        var old = await BundleAsync();

        await InOperatorNamespaceAsync("delete", "secret/lintel-operator-certificate");

        await Eventually.TrueAsync("a new bundle", async () => await BundleAsync() != old);
        await AwaitInjectionAsync("name: lintel-auth");
    }

    [Fact]
    public async Task Traffic_IsUnaffected_ByAnUpgrade_AnOutage_AndAnUninstall()
    {
        await AwaitInjectionAsync("name: lintel-auth");
        var address = await ns.StartAsync(Pod("steady"));
        var bundle = await BundleAsync();
        await ns.ApplyAsync(
            ns.Example("quickstart/rate-limit-policy.yaml")
                .Replace("sample-app", "steady")
                .Replace("rate: 5/m", "rate: 10/s\n      maxDelay: 10s")
        );
        await ns.WaitForAsync("Ready", "lrlp/steady");

        await Load.AssertNoRequestFailsAsync(ns, $"http://{address}:8080/", async () =>
        {
            await ns.Cluster.InstallAsync("--set", "sidecar.logLevel=warn");
            await AwaitInjectionAsync("- warn");
            Assert.Equal(bundle, await BundleAsync());

            await InOperatorNamespaceAsync("scale", "deployment/lintel-operator", "--replicas=0");
            await Eventually.TrueAsync(
                "the operator to go",
                async () => await InOperatorNamespaceAsync("get", "pods", "-o", "name") == "",
                seconds: 120
            );
            Assert.Contains("failed calling webhook", (await TryPodAsync()).Error);
            await ns.WaitForCheckOutputAsync("operator: it is scaled to zero", "--replicas=2");
            await ns.AssertGuardedAsync(address);

            await ns.Cluster.Helm("uninstall", "lintel").OutputAsync();
            Assert.DoesNotContain(
                "lintel",
                await InOperatorNamespaceAsync("get", "mutatingwebhookconfigurations,validatingwebhookconfigurations")
            );
            await ns.GetAsync("kac/default", "secret/lintel-auth-default");
            await ns.ApplyAsync(Pod("early").ToJsonString());
            await ns.AssertGuardedAsync(address);
        });

        await ns.Cluster.InstallAsync();
        await AwaitInjectionAsync("name: lintel-auth");
        await ns.WaitForCheckOutputAsync("/early: it is opted in but has no sidecar");
    }

    private Task<string> InOperatorNamespaceAsync(params string[] arguments) =>
        ns.Cluster.Kubectl(["-n", TestCluster.OperatorNamespace, .. arguments]).OutputAsync();

    private Task<string> BundleAsync() =>
        InOperatorNamespaceAsync(
            "get",
            "mutatingwebhookconfiguration/lintel-operator",
            "-o",
            "jsonpath={.webhooks[0].clientConfig.caBundle}"
        );

    /// <summary>
    /// A dry run of a pod that is opted in by its label, for which the webhook fails closed on any version.
    /// </summary>
    private Task<CommandResult> TryPodAsync()
    {
        var pod = Pod("trial");
        pod["metadata"]!["labels"]!["lintel.dev/inject"] = "true";
        return ns
            .Cluster.Kubectl(["-n", ns.Name, "create", "--dry-run=server", "-o", "yaml", "-f", "-"], pod.ToJsonString())
            .RunAsync();
    }

    private Task AwaitInjectionAsync(string text) =>
        Eventually.TrueAsync($"an injected pod with \"{text}\"", async () =>
            (await TryPodAsync()).Output.Contains(text)
        );
}
