using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

/// <summary>These disturb the operator, so nothing runs beside them.</summary>
[CollectionDefinition(nameof(OperatorTests), DisableParallelization = true)]
[Collection(nameof(OperatorTests))]
public sealed class OperatorTests(Workloads space) : IClassFixture<Workloads>
{
    [Fact]
    public async Task DeletedLeader_IsSucceeded_ByOneThatPublishes()
    {
        var old = await LeaderAsync();
        var pods = (await AtHomeAsync("get", "pods", "-o", "jsonpath={.items[*].metadata.name}")).Split(' ');

        await AtHomeAsync("delete", "pod", Assert.Single(pods, old.StartsWith), "--wait=false");

        await Eventually.TrueAsync("a new leader", async () =>
            await LeaderAsync() is { Length: > 0 } leader && leader != old
        );
        await space.ApplyExampleAsync("quickstart/rate-limit-policy.yaml");
        await space.WaitForAsync("Ready", "lrlp/sample-app");

        Task<string> LeaderAsync() =>
            AtHomeAsync("get", "lease/lintel-operator", "-o", "jsonpath={.spec.holderIdentity}");
    }

    [Fact]
    public async Task DeletedCertificate_IsReplaced_AndAdmissionResumes()
    {
        var old = await BundleAsync();

        await AtHomeAsync("delete", "secret/lintel-operator-certificate");

        await Eventually.TrueAsync("a new bundle", async () => await BundleAsync() != old);
        await AwaitInjectionAsync("name: lintel-auth");
    }

    [Fact]
    public async Task Traffic_IsUnharmed_ByAnUpgrade_AnOutage_AndAnUninstall()
    {
        await AwaitInjectionAsync("name: lintel-auth");
        var address = await space.StartAsync(Pod("steady"));
        var bundle = await BundleAsync();
        await space.ApplyAsync(
            space
                .Example("quickstart/rate-limit-policy.yaml")
                .Replace("sample-app", "steady")
                .Replace("rate: 5/m", "rate: 10/s\n      maxDelay: 10s")
        );
        await space.WaitForAsync("Ready", "lrlp/steady");

        await Load.AssertUnharmedAsync(space, $"http://{address}:8080/", async () =>
        {
            await space.Cluster.InstallAsync("--set", "sidecar.logLevel=warn");
            await AwaitInjectionAsync("- warn");
            Assert.Equal(bundle, await BundleAsync());

            await AtHomeAsync("scale", "deployment/lintel-operator", "--replicas=0");
            await Eventually.TrueAsync(
                "the operator to go",
                async () => await AtHomeAsync("get", "pods", "-o", "name") == "",
                120
            );
            Assert.Contains("failed calling webhook", (await TryPodAsync()).Error);
            await space.CheckSaysAsync("operator: it is scaled to zero", "--replicas=2");
            await space.AssertGuardedAsync(address);

            await space.Cluster.Helm("uninstall", "lintel").OutputAsync();
            Assert.DoesNotContain(
                "lintel",
                await AtHomeAsync("get", "mutatingwebhookconfigurations,validatingwebhookconfigurations")
            );
            await space.GetAsync("kac/default", "secret/lintel-auth-default");
            await space.ApplyAsync(Pod("early").ToJsonString());
            await space.AssertGuardedAsync(address);
        });

        await space.Cluster.InstallAsync();
        await AwaitInjectionAsync("name: lintel-auth");
        await space.CheckSaysAsync("/early: it is opted in but has no sidecar");
    }

    private Task<string> AtHomeAsync(params string[] arguments) =>
        space.Cluster.Kubectl(["-n", TestCluster.OperatorNamespace, .. arguments]).OutputAsync();

    private Task<string> BundleAsync() =>
        AtHomeAsync(
            "get",
            "mutatingwebhookconfiguration/lintel-operator",
            "-o",
            "jsonpath={.webhooks[0].clientConfig.caBundle}"
        );

    /// <summary>A dry run of a pod that is opted in by its label, for which the webhook fails closed on any version.</summary>
    private Task<CommandResult> TryPodAsync()
    {
        var pod = Pod("trial");
        pod["metadata"]!["labels"]!["lintel.dev/inject"] = "true";
        return space
            .Cluster.Kubectl(
                ["-n", space.Name, "create", "--dry-run=server", "-o", "yaml", "-f", "-"],
                pod.ToJsonString()
            )
            .RunAsync();
    }

    private Task AwaitInjectionAsync(string text) =>
        Eventually.TrueAsync($"an injected pod with \"{text}\"", async () =>
            (await TryPodAsync()).Output.Contains(text)
        );
}
