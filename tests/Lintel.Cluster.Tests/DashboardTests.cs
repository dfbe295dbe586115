using System.Text.Json;
using System.Text.Json.Nodes;

namespace Lintel.Cluster.Tests;

public sealed class DashboardTests(DashboardTests.WithEverySeries app) : IClassFixture<DashboardTests.WithEverySeries>
{
    [Fact]
    public async Task EveryQuery_HasData_OnAPrometheusThatScrapesTheQuickstart()
    {
        using var folder = new ScratchFolder();
        var proxyPort = Ports.Next();
        var port = Ports.Next();
        using var proxy = new ServerProcess(app.Kubectl("proxy", $"--port={proxyPort}"));
        await proxy.ListeningAsync(proxyPort);
        var operators = await app
            .Cluster.Kubectl(["-n", TestCluster.OperatorNamespace, "get", "pods", "-o", "name"])
            .OutputAsync();
        var appPod = await app.PodAsync("sample-app");
        var targets = operators
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(pod => (Namespace: TestCluster.OperatorNamespace, Pod: $"{pod["pod/".Length..]}:8081"))
            .Append((Namespace: app.Name, Pod: $"{appPod["metadata"]!["name"]}:14081"));
        var jobs = targets.Select(target => new
        {
            job_name = target.Pod,
            scrape_interval = "2s",
            metrics_path = $"/api/v1/namespaces/{target.Namespace}/pods/{target.Pod}/proxy/metrics",
            static_configs = new[]
            {
                new { targets = new[] { $"127.0.0.1:{proxyPort}" }, labels = new { @namespace = target.Namespace } },
            },
        });
        var config = folder.Write("config.yaml", JsonSerializer.Serialize(new { scrape_configs = jobs }));
        using var prometheus = new ServerProcess(
            new Command(
                "prometheus",
                $"--config.file={config}",
                $"--storage.tsdb.path={folder.PathOf("data")}",
                $"--web.listen-address=127.0.0.1:{port}"
            )
        );
        await prometheus.ListeningAsync(port);
        await app.BurstAsync(app.Url, 10, await app.TokenHeaderAsync("alice"));

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var dashboard = JsonNode.Parse(File.ReadAllText(Repository.PathOf("charts/lintel/monitoring/dashboard.json")))!;
        var queries = dashboard["panels"]!
            .AsArray()
            .SelectMany(panel => panel!["targets"]!.AsArray())
            .Select(target => $"{target!["expr"]}".Replace("$namespace", app.Name).Replace("$__rate_interval", "5m"))
            .ToList();
        Assert.NotEmpty(queries);
        foreach (var query in queries)
        {
            await Eventually.TrueAsync($"data for {query}", async () =>
            {
                using var response = await http.GetAsync(
                    $"http://127.0.0.1:{port}/api/v1/query?query={Uri.EscapeDataString(query)}"
                );
                if (!response.IsSuccessStatusCode)
                {
                    return false;
                }

                var body = JsonNode.Parse(await response.Content.ReadAsStringAsync())!;
                return body["data"]!["result"]!.AsArray().Count > 0;
            });
        }
    }

    /// <summary>Some series exist only with a store, here one that is down, or with a check in Shadow mode.</summary>
    public sealed class WithEverySeries(TestCluster cluster) : Quickstart(cluster)
    {
        protected override string AuthConfig =>
            base.AuthConfig.Replace("    interface: public", "    interface: public\n    mode: Shadow");

        protected override string Policy =>
            base.Policy.Replace("  limits:", "  store: {memcached: {servers: ['127.0.0.1:9']}}\n  limits:");
    }
}
