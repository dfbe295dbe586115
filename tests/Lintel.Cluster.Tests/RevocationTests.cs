using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

/// <summary>Revocation in a real pod, while the operator's replicas come and go.</summary>
[Collection(nameof(OperatorTests))]
public sealed class RevocationTests(Workloads space) : IClassFixture<Workloads>
{
    private const string Following = "lintel_revocation_following_operator";

    private string address = "";

    [Fact]
    public async Task ARevokedToken_IsRefused_ThroughAChangeOfLeader_AndWithNoOperator()
    {
        address = await space.StartAsync(Pod("follower"));
        await MetricReachesAsync(Following, 1);
        await AssertRevocationHoldsAsync("following the operator");

        var leader = await AtHomeAsync("get", "lease/lintel-operator", "-o", "jsonpath={.spec.holderIdentity}");
        await AssertRevocationHoldsAsync("as the leader is killed", () => KillAsync($"pod/{leader.Split('_')[0]}"));
        await AssertRevocationHoldsAsync("as all replicas are killed", () => KillAsync("pods", "--all"));
        await AtHomeAsync("rollout", "status", "deployment/lintel-operator", "--timeout=180s");
        await MetricReachesAsync(Following, 1);

        try
        {
            await AtHomeAsync("scale", "deployment/lintel-operator", "--replicas=0");
            await Eventually.TrueAsync(
                "the operator to go",
                async () => await AtHomeAsync("get", "pods", "-o", "name") == "",
                120
            );
            await MetricReachesAsync(Following, 0);
            await AssertRevocationHoldsAsync("with no operator");
        }
        finally
        {
            await AtHomeAsync("scale", "deployment/lintel-operator", "--replicas=2");
            await AtHomeAsync("rollout", "status", "deployment/lintel-operator", "--timeout=180s");
        }

        await MetricReachesAsync(Following, 1);
    }

    [Fact]
    public async Task ALoginThatMayNotReadTheEvents_IsReportedByCheck()
    {
        // With no service role, this login may validate only its own user's tokens.
        await space.ApplyAsync(
            $$"""
            apiVersion: v1
            kind: Secret
            metadata: {name: restricted}
            stringData: {username: amy, password: amy-pw, project_name: alpha, default_domain_id: default}
            ---
            apiVersion: lintel.dev/v1
            kind: KeystoneAuthConfig
            metadata: {name: restricted}
            spec: {keystone: {authUrl: '{{space.Cluster.Keystone.AuthUrl}}', credentialsSecretRef: {name: restricted} } }
            """
        );
        await space.WaitForAsync("Ready", "kac/restricted");
        var pod = Pod("blind");
        pod["metadata"]!["annotations"]!["lintel.dev/auth-config"] = "restricted";
        address = await space.StartAsync(pod);
        var header = await space.TokenHeaderAsync("amy");

        await Eventually.TrueAsync("check to warn", async () =>
        {
            Assert.Equal(["200", "200"], await space.BurstAsync($"http://{address}:8080/", 2, header));
            return (await space.PluginAsync("check")).Output.Contains("/blind: its revocation feed is stale");
        });
    }

    // The wait is far shorter than the cache's ttl, so only an event can end it.
    private async Task AssertRevocationHoldsAsync(string situation, Func<Task>? disturb = null)
    {
        var token = await space.Cluster.Keystone.TokenAsync("amy");
        Assert.Equal("200", await StatusAsync(token));
        await (disturb?.Invoke() ?? Task.CompletedTask);

        await space.Cluster.Keystone.RevokeAsync(token);

        var waited = System.Diagnostics.Stopwatch.StartNew();
        await Eventually.TrueAsync($"the token to be refused {situation}", async () =>
            await StatusAsync(token) == "401"
        );
        TestContext.Current.TestOutputHelper!.WriteLine($"{situation}: {waited.Elapsed.TotalSeconds:F1} s");
    }

    private async Task<string> StatusAsync(string token) =>
        Assert.Single(await space.BurstAsync($"http://{address}:8080/", 1, $"X-Auth-Token: {token}"));

    private Task MetricReachesAsync(string name, int value) =>
        Eventually.TrueAsync($"{name} to be {value}", async () =>
            (await space.SendAsync($"http://{address}:14081/metrics")).Body.Contains($"\n{name} {value}")
        );

    private Task<string> KillAsync(params string[] pods) =>
        AtHomeAsync(["delete", .. pods, "--grace-period=0", "--force"]);

    private Task<string> AtHomeAsync(params string[] arguments) =>
        space.Cluster.Kubectl(["-n", TestCluster.OperatorNamespace, .. arguments]).OutputAsync();
}
