namespace Lintel.Cluster.Tests;

public sealed class RollingUpdateTests(RollingUpdateTests.Queueing app) : IClassFixture<RollingUpdateTests.Queueing>
{
    [Fact]
    public async Task RollingUpdate_UnderLoad_FailsNoRequest()
    {
        var old = await app.PodAsync("sample-app");

        await Load.AssertUnharmedAsync(app, app.Url, async () =>
        {
            await Eventually.TrueAsync("requests to wait for their turn", async () =>
                (await app.SendAsync($"http://{old["status"]!["podIP"]}:14081/metrics"))
                    .Body.Split('\n')
                    .Any(line =>
                        line.Contains("decision=\"delayed\"") && !line.EndsWith(" 0", StringComparison.Ordinal)
                    )
            );
            await app.Kubectl("rollout", "restart", "deployment/sample-app").OutputAsync();
            await Eventually.TrueAsync(
                "the old pod to go",
                async () =>
                    await app.Kubectl("get", $"pod/{old["metadata"]!["name"]}", "--ignore-not-found").OutputAsync()
                    == "",
                180
            );
        });
    }

    /// <summary>The callers outrun the limit. The app serves on until the Service has forgotten it, as it must without Lintel.</summary>
    public sealed class Queueing(TestCluster cluster) : Quickstart(cluster)
    {
        protected override string Policy =>
            base.Policy.Replace("rate: 5/m", "rate: 10/s\n      burst: 1\n      maxDelay: 10s");

        protected override string Workload =>
            base
                .Workload.Replace("Seconds: 5", "Seconds: 12")
                .Replace(
                    "\n          ports:",
                    """

                              readinessProbe: {httpGet: {path: /, port: http}, periodSeconds: 1, timeoutSeconds: 10}
                              lifecycle: {preStop: {exec: {command: [sleep, "6"]}}}
                              ports:
                    """
                );
    }
}
