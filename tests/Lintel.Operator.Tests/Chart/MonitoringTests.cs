using System.Text.Json;
using Lintel.Crds.Manifests;

namespace Lintel.Operator.Tests.Chart;

public sealed class MonitoringTests
{
    // A series that is healthy for 20 minutes and then is not.
    private static readonly Dictionary<string, (string Series, string Values)> Troubles = new()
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
    public async Task EveryAlertOfTheChart_PassesPromtoolAndFiresOnlyOnItsTrouble()
    {
        var chart = ManifestReader.Read(
            await new Command(
                "helm",
                "template",
                Repository.PathOf("charts/lintel"),
                "--set",
                "monitoring.alerts=true,monitoring.dashboard=true"
            ).OutputAsync(),
            "chart"
        );
        var rules = chart.Single(item => item.Kind == "PrometheusRule").Json["spec"]!;
        using var folder = new ScratchFolder();
        var tests = rules["groups"]!
            [0]
            .Items("rules")
            .Select(rule => rule.Text("alert"))
            .Select(alert => new
            {
                interval = "1m",
                input_series = new[] { new { series = Troubles[alert].Series, values = Troubles[alert].Values } },
                promql_expr_test = new[] { Firing(alert, "19m", 0), Firing(alert, "49m", 1) },
            });

        var check = await new Command(
            "promtool",
            "check",
            "rules",
            folder.Write("rules.yaml", rules.ToJsonString())
        ).OutputAsync();
        var testFile = folder.Write(
            "test.yaml",
            JsonSerializer.Serialize(new { rule_files = new[] { "rules.yaml" }, tests })
        );
        await new Command("promtool", "test", "rules", testFile).OutputAsync();

        Assert.Contains($"{Troubles.Count} rules found", check);
        Assert.Equal(
            "Lintel",
            JsonNode
                .Parse(chart.Single(item => item.Name == "lintel-dashboard").Json["data"].Text("lintel.json"))
                .Text("title")
        );

        static object Firing(string alert, string time, int value) =>
            new
            {
                expr = $"count(ALERTS{{alertname=\"{alert}\",alertstate=\"firing\"}}) or vector(0)",
                eval_time = time,
                exp_samples = new[] { new { labels = "{}", value } },
            };
    }
}
