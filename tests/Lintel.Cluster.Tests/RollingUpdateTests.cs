namespace Lintel.Cluster.Tests;

public sealed class RollingUpdateTests(RollingUpdateTests.Queueing app) : IClassFixture<RollingUpdateTests.Queueing>
{
    [Fact]
    public async Task RollingUpdate_UnderLoad_FailsNoRequest()
    {
        var old = await app.PodAsync("sample-app");

        await Load.AssertNoRequestFailsAsync(app, app.Url, async () =>
        {
            await Eventually.TrueAsync("requests to be delayed", async () =>
            {
                var metrics = await app.SendAsync($"http://{old["status"]!["podIP"]}:14081/metrics");
                var delayed = metrics.Body.Split('\n').Where(line => line.Contains("decision=\"delayed\""));
                return delayed.Any(line => !line.EndsWith(" 0", StringComparison.Ordinal));
            });
            await app.Kubectl("rollout", "restart", "deployment/sample-app").OutputAsync();
            var oldPod = $"pod/{old["metadata"]!["name"]}";
            await Eventually.TrueAsync(
                "the old pod to go",
                async () => await app.Kubectl("get", oldPod, "--ignore-not-found").OutputAsync() == "",
                seconds: 180
            );
        });
    }

    /// <summary>
    /// The callers exceed the limit, so requests queue. The app keeps serving until it has left the Service's
    /// endpoints, as it must without Lintel too.
    /// </summary>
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
