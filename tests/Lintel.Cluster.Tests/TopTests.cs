using System.Text.Json.Nodes;

namespace Lintel.Cluster.Tests;

public sealed class TopTests(TopTests.InShadowMode app) : IClassFixture<TopTests.InShadowMode>
{
    [Fact]
    public async Task Top_AddsUpWhomEachPodWouldRefuse_AndPeersCannotReadIt()
    {
        await app.Kubectl("scale", "deployment/sample-app", "--replicas=2").OutputAsync();
        await app.Kubectl("rollout", "status", "deployment/sample-app", "--timeout=180s").OutputAsync();
        var pods = (await app.GetAsync("pods", "-l", "app=sample-app"))["items"]!.AsArray();
        var addresses = pods.Select(pod => $"{pod!["status"]!["podIP"]}").ToList();
        foreach (var address in addresses)
        {
            await app.BurstAsync($"http://{address}:8080/", 8, await app.TokenHeaderAsync("alice"));
            await app.BurstAsync($"http://{address}:8080/", 1, await app.TokenHeaderAsync("zoe"));
        }

        var result = await app.PluginAsync("top", "deploy/sample-app", "-o", "json");

        var workload = Assert.Single(JsonNode.Parse(result.Output)!.AsArray())!;
        var refused = Assert.Single(workload["mostRefused"]!.AsArray())!;
        Assert.Equal(2, (int)workload["pods"]!);
        Assert.Equal([16, 2], workload["busiest"]!.AsArray().Select(key => (int)key!["requests"]!));
        Assert.Equal("alpha@Default", $"{refused["name"]}");
        Assert.Equal(6, (int)refused["refused"]!);
        Assert.True((bool)refused["shadow"]!);
        Assert.Equal(404, (await app.SendAsync($"http://{addresses[0]}:14081/top")).Status);
    }

    [Fact]
    public async Task AWorkloadThatIsNotThere_IsAnErrorThatListsThoseThatAre()
    {
        var result = await app.PluginAsync("top", "sampel-app");

        Assert.Equal(2, result.ExitCode);
        Assert.Contains("try deployment/sample-app", result.Error);
    }

    public sealed class InShadowMode(TestCluster cluster) : Quickstart(cluster)
    {
        protected override string Policy => base.Policy.Replace("rate: 5/m", "rate: 5/d\n      mode: Shadow");
    }
}
