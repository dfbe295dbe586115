using System.Text.Json;
using Lintel.Crds.Manifests;

namespace Lintel.Operator.Tests.Chart;

public sealed class MonitoringTests
{
    // For each alert, a series that is healthy for 20 minutes and then is not.
    private static readonly Dictionary<string, (string Series, string Values)> FailingSeries = new()
    {
        ["LintelKeystoneUnavailable"] = ("lintel_requests_total{outcome=\"keystone_unavailable\"}", "0x20 1+9x30"),
        ["LintelPodUnguarded"] = ("lintel_operator_unguarded_pods", "0x20 1x30"),
        ["LintelOperatorDown"] = ("lintel_operator_leader", "1x20 0x30"),
        ["LintelOperatorBehind"] = ("lintel_operator_queue_depth", "5x20 500x30"),
        ["LintelConfigurationRefused"] = ("lintel_config_stale", "0x20 1x30"),
        ["LintelRevocationsUnknown"] = ("lintel_revocation_feed_up", "1x20 0x30"),
        ["LintelRevocationsStale"] = ("lintel_revocation_feed_stale", "0x20 1x30"),
        ["LintelMemcachedDown"] = ("lintel_memcached_up", "1x20 0x30"),
        ["LintelClockSkew"] = ("lintel_clock_skew_seconds", "1x20 -90x30"),
    };

    [Fact]
    public async Task EveryAlert_PassesPromtool_AndFiresOnlyWhenItsSeriesIsUnhealthy()
    {
        var chartPath = Repository.PathOf("charts/lintel");
        const string Values = "monitoring.alerts=true,monitoring.dashboard=true";
        var rendered = await new Command("helm", "template", chartPath, "--set", Values).OutputAsync();
        var chart = ManifestReader.Read(rendered, "chart");
        var rules = chart.Single(item => item.Kind == "PrometheusRule").Json["spec"]!;
        var alerts = rules["groups"]![0].Items("rules").Select(rule => rule.Text("alert"));
        var tests = alerts.Select(alert => new
        {
            interval = "1m",
            input_series = new[] { new { series = FailingSeries[alert].Series, values = FailingSeries[alert].Values } },
            promql_expr_test = new[] { Firing(alert, "19m", 0), Firing(alert, "49m", 1) },
        });
        using var folder = new ScratchFolder();
        var rulesFile = folder.Write("rules.yaml", rules.ToJsonString());
        var testSuite = new { rule_files = new[] { "rules.yaml" }, tests };
        var testFile = folder.Write("test.yaml", JsonSerializer.Serialize(testSuite));

        var check = await new Command("promtool", "check", "rules", rulesFile).OutputAsync();
        await new Command("promtool", "test", "rules", testFile).OutputAsync();

        Assert.Contains($"{FailingSeries.Count} rules found", check);
        var dashboard = chart.Single(item => item.Name == "lintel-dashboard").Json["data"].Text("lintel.json");
        Assert.Equal("Lintel", JsonNode.Parse(dashboard).Text("title"));

        static object Firing(string alert, string time, int value) =>
            new
            {
                expr = $"count(ALERTS{{alertname=\"{alert}\",alertstate=\"firing\"}}) or vector(0)",
                eval_time = time,
                exp_samples = new[] { new { labels = "{}", value } },
            };
    }
}
