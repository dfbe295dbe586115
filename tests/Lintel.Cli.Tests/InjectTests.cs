using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Tests;

public sealed class InjectTests
{
    private const string Spec =
        "spec: {containers: [{name: app, image: a, ports: [{containerPort: 8080}], laterField: [007, 'no']}]}";
    private const string Pod = $"metadata: {{name: web, annotations: {{lintel.dev/inject: 'true'}}}}, {Spec}";

    [Fact]
    public async Task EveryWorkloadKind_InDocumentsAndLists_IsInjectedOnce()
    {
        string[] kinds = ["Deployment", "ReplicaSet", "StatefulSet", "DaemonSet", "Job", "ReplicationController"];
        var items = kinds.Select(kind => $"{{apiVersion: v1, kind: {kind}, spec: {{template: {{{Pod}}}}}}}");
        var input = string.Join(
            "\n---\n",
            [
                $"{{apiVersion: v1, kind: Pod, {Pod}}}",
                $"{{apiVersion: v1, kind: PodTemplate, template: {{{Pod}}}}}",
                $"{{apiVersion: batch/v1, kind: CronJob, spec: {{jobTemplate: {{spec: {{template: {{{Pod}}}}}}}}}}}",
                $"{{apiVersion: v1, kind: List, items: [{string.Join(", ", items)}]}}",
                "{apiVersion: v1, kind: ConfigMap, data: {template: 'yes'}}",
            ]
        );

        var first = await Plugin.RunAsync(input, "inject", "-f", "-");
        var second = await Plugin.RunAsync(first.Output, "inject", "-f", "-");

        Assert.Equal(0, first.ExitCode);
        Assert.Equal(9, first.Output.Split('\n').Count(line => line.Trim() == "- name: lintel"));
        Assert.Equal(first.Output, second.Output);
        var objects = ManifestReader.Read(first.Output, "out");
        Assert.Equal("""[7,"no"]""", objects[0].Json["spec"]!["containers"]![0]!["laterField"]!.ToJsonString());
        Assert.Equal("yes", (string?)objects[^1].Json["data"]!["template"]);
    }

    [Theory]
    [InlineData("initContainers")]
    [InlineData("containers", "--kube-version", "1.28")]
    [InlineData("containers", "--sidecar-mode", "classic")]
    public async Task TheVersion_DecidesWhereTheSidecarGoes(string list, params string[] flags)
    {
        var result = await Plugin.RunAsync(
            $"{{apiVersion: v1, kind: Pod, {Pod}}}",
            ["inject", "-f", "-", "-o", "json", .. flags]
        );
        Assert.Contains(JsonNode.Parse(result.Output)!["spec"]![list]!.AsArray(), container =>
            (string?)container!["name"] == "lintel"
        );
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("", true, "--all")]
    [InlineData(
        "{apiVersion: v1, kind: Namespace, metadata: {name: a, labels: {lintel.dev/injection: enabled}}}",
        true,
        "-n",
        "a"
    )]
    public async Task APodWithNoAnnotation_IsInjectedOnlyWhenOptedInOtherwise(
        string more,
        bool injected,
        params string[] flags
    )
    {
        var result = await Plugin.RunAsync(
            $"{{apiVersion: v1, kind: Pod, {Spec}}}\n---\n{more}",
            ["inject", "-f", "-", .. flags]
        );
        Assert.Equal(0, result.ExitCode);
        Assert.Equal(injected, result.Output.Contains("lintel-capture"));
    }

    [Theory]
    [InlineData("containers:", "hostNetwork: true, containers:", "stdin:3: Pod web: HostNetwork")]
    [InlineData("'true'", "true", "lintel.dev/inject must be text")]
    [InlineData("8080", "'8080'", "wrong type")]
    public async Task OneRefusal_PrintsNoManifestAtAll(string from, string to, string message)
    {
        var good = $"{{apiVersion: v1, kind: Pod, {Pod}}}";
        var result = await Plugin.RunAsync($"{good}\n---\n{good.Replace(from, to)}", "inject", "-f", "-");

        Assert.Equal(1, result.ExitCode);
        Assert.Equal("", result.Output);
        Assert.Contains(message, result.Error);
    }
}
