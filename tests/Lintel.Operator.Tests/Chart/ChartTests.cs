using Cel;
using Lintel.Crds.Manifests;

namespace Lintel.Operator.Tests.Chart;

public sealed class ChartTests
{
    [Theory]
    [InlineData("1.20.0", "Ignore")]
    [InlineData("1.27.16", "Ignore")]
    [InlineData("1.28.0-eks.1", "Fail")]
    [InlineData("1.35.0", "Fail")]
    public async Task AnnotationWebhook_FailsClosedExactlyWhereItCanPickItsPods(string version, string policy)
    {
        var webhook = await AnnotationWebhookAsync(version);

        Assert.Equal(policy, webhook.Text("failurePolicy"));
        Assert.Equal(policy == "Fail", webhook.ContainsKey("matchConditions"));
    }

    [Theory]
    [InlineData(null, null, false)]
    [InlineData("team", "shop", false)]
    [InlineData("lintel.dev/inject", "true", true)]
    [InlineData("lintel.dev/inject", "false", false)]
    [InlineData("lintel.dev/injct", "true", true)]
    public async Task MatchCondition_PicksAnnotatedPodsOnly(string? annotation, string? value, bool picked)
    {
        var expression = (await AnnotationWebhookAsync("1.33.0")).Items("matchConditions").Single().Text("expression");
        var metadata = new Dictionary<string, object>();
        if (annotation is not null)
            metadata["annotations"] = new Dictionary<string, object> { [annotation] = value! };
        var variables = new Dictionary<string, object?> { ["object"] = new Dictionary<string, object> { ["metadata"] = metadata } };

        Assert.Equal(picked, new CelEnvironment([], "").Program(expression, variables));
    }

    [Fact]
    public async Task MistypedValue_IsRefused()
    {
        var result = await LabCluster.RenderChartAsync("--set", "sidecar.imag.tag=1");

        Assert.NotEqual(0, result.ExitCode);
        Assert.Contains("imag", result.Error);
    }

    private static async Task<JsonObject> AnnotationWebhookAsync(string version) =>
        ManifestReader.Read((await LabCluster.RenderChartAsync("--kube-version", version)).Output, "chart")
            .Single(manifest => manifest.Kind == "MutatingWebhookConfiguration").Json
            .Items("webhooks").Single(webhook => webhook.Text("name") == "annotation.inject.lintel.dev");
}
