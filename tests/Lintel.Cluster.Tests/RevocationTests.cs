using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

/// <summary>Revocation in a real pod, while the operator's replicas come and go.</summary>
[Collection(nameof(OperatorTests))]
public sealed class RevocationTests(Workloads ns) : IClassFixture<Workloads>
{
    private const string Following = "lintel_revocation_following_operator";

    private string address = "";

    [Fact]
    public async Task ARevokedToken_IsRefused_ThroughAChangeOfLeader_AndWithNoOperator()
    {
        address = await ns.StartAsync(Pod("follower"));
        await MetricReachesAsync(Following, 1);
        await AssertRevocationHoldsAsync("following the operator");

        var leader = await InOperatorNamespaceAsync(
            "get",
            "lease/lintel-operator",
            "-o",
            "jsonpath={.spec.holderIdentity}"
        );
        await AssertRevocationHoldsAsync("as the leader is killed", () => KillAsync($"pod/{leader.Split('_')[0]}"));
        await AssertRevocationHoldsAsync("as all replicas are killed", () => KillAsync("pods", "--all"));
        await InOperatorNamespaceAsync("rollout", "status", "deployment/lintel-operator", "--timeout=180s");
        await MetricReachesAsync(Following, 1);

        try
        {
            await InOperatorNamespaceAsync("scale", "deployment/lintel-operator", "--replicas=0");
            await Eventually.TrueAsync(
                "the operator to go",
                async () => await InOperatorNamespaceAsync("get", "pods", "-o", "name") == "",
                seconds: 120
            );
            await MetricReachesAsync(Following, 0);
            await AssertRevocationHoldsAsync("with no operator");
        }
        finally
        {
            await InOperatorNamespaceAsync("scale", "deployment/lintel-operator", "--replicas=2");
            await InOperatorNamespaceAsync("rollout", "status", "deployment/lintel-operator", "--timeout=180s");
        }

        await MetricReachesAsync(Following, 1);
    }

    [Fact]
    public async Task ALoginThatMayNotReadTheEvents_IsReportedByCheck()
    {
        // With no service role, this login may validate only its own user's tokens.
        await ns.ApplyAsync(
            $$"""
            apiVersion: v1
            kind: Secret
            metadata: {name: restricted}
            stringData: {username: amy, password: amy-pw, project_name: alpha, default_domain_id: default}
            ---
            apiVersion: lintel.dev/v1
            kind: KeystoneAuthConfig
            metadata: {name: restricted}
            spec:
              keystone: {authUrl: '{{ns.Cluster.Keystone.AuthUrl}}', credentialsSecretRef: {name: restricted} }
            """
        );
        await ns.WaitForAsync("Ready", "kac/restricted");
        var pod = Pod("blind");
        pod["metadata"]!["annotations"]!["lintel.dev/auth-config"] = "restricted";
        address = await ns.StartAsync(pod);
        var header = await ns.TokenHeaderAsync("amy");

        await Eventually.TrueAsync("check to warn", async () =>
        {
            Assert.Equal(["200", "200"], await ns.BurstAsync($"http://{address}:8080/", 2, header));
            return (await ns.PluginAsync("check")).Output.Contains("/blind: its revocation feed is stale");
        });
    }

    // The wait is far shorter than the cache's TTL, so only a revocation event can end it.
    private async Task AssertRevocationHoldsAsync(string situation, Func<Task>? disturb = null)
    {
        var token = await ns.Cluster.Keystone.TokenAsync("amy");
        Assert.Equal("200", await StatusAsync(token));
        if (disturb is not null)
        {
            await disturb();
        }

        await ns.Cluster.Keystone.RevokeAsync(token);

        var waited = System.Diagnostics.Stopwatch.StartNew();
        await Eventually.TrueAsync($"the token to be refused {situation}", async () =>
            await StatusAsync(token) == "401"
        );
        TestContext.Current.TestOutputHelper!.WriteLine($"{situation}: {waited.Elapsed.TotalSeconds:F1} s");
    }

    private async Task<string> StatusAsync(string token) =>
        Assert.Single(await ns.BurstAsync($"http://{address}:8080/", 1, $"X-Auth-Token: {token}"));

    private Task MetricReachesAsync(string name, int value) =>
        Eventually.TrueAsync($"{name} to be {value}", async () =>
            (await ns.SendAsync($"http://{address}:14081/metrics")).Body.Contains($"\n{name} {value}")
        );

    private Task<string> KillAsync(params string[] pods) =>
        InOperatorNamespaceAsync(["delete", .. pods, "--grace-period=0", "--force"]);

    private Task<string> InOperatorNamespaceAsync(params string[] arguments) =>
        ns.Cluster.Kubectl(["-n", TestCluster.OperatorNamespace, .. arguments]).OutputAsync();
}
