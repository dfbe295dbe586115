using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Tests;

[Trait("Category", "Unit")]
public sealed class InjectTests
{
    // laterField stands for a field of a newer Kubernetes. Like kubectl, the plugin reads 007 as a number.
    private const string PodSpec =
        "spec: {containers: [{name: app, image: a, ports: [{containerPort: 8080}], laterField: [007, 'no']}]}";
    private const string OptedInFields = "metadata: {name: web, annotations: {lintel.dev/inject: 'true'}}, " + PodSpec;
    private const string OptedInTemplate = "{" + OptedInFields + "}";
    private const string OptedInPod = "{apiVersion: v1, kind: Pod, " + OptedInFields + "}";

    [Fact]
    public async Task EveryWorkloadKind_InDocumentsAndLists_IsInjectedOnce()
    {
        string[] kinds = ["Deployment", "ReplicaSet", "StatefulSet", "DaemonSet", "Job", "ReplicationController"];
        var items = kinds.Select(kind =>
            $$"""{apiVersion: v1, kind: {{kind}}, spec: {template: {{OptedInTemplate}} } }"""
        );
        var input = $$"""
            {{OptedInPod}}
            ---
            {apiVersion: v1, kind: PodTemplate, template: {{OptedInTemplate}} }
            ---
            {apiVersion: batch/v1, kind: CronJob, spec: {jobTemplate: {spec: {template: {{OptedInTemplate}} } } } }
            ---
            {apiVersion: v1, kind: List, items: [{{string.Join(", ", items)}}] }
            ---
            {apiVersion: v1, kind: ConfigMap, data: {template: 'yes'} }
            """;

        var first = await Plugin.RunAsync(input, "inject", "-f", "-");
        var second = await Plugin.RunAsync(first.Output, "inject", "-f", "-");

        Assert.Equal(0, first.ExitCode);
        var sidecarCount = first.Output.Split('\n').Count(line => line.Trim() == "- name: lintel");
        Assert.Equal(9, sidecarCount);
        Assert.Equal(first.Output, second.Output);

        var objects = ManifestReader.Read(first.Output, "out");
        var appContainer = objects[0].Json["spec"]!["containers"]![0]!;
        var configMap = objects[^1].Json;
        Assert.Equal("""[7,"no"]""", appContainer["laterField"]!.ToJsonString());
        Assert.Equal("yes", (string?)configMap["data"]!["template"]);
    }

    [Theory]
    [InlineData("initContainers")]
    [InlineData("containers", "--kube-version", "1.28")]
    [InlineData("containers", "--sidecar-mode", "classic")]
    public async Task TheVersionOrMode_DecidesWhereTheSidecarGoes(string containerList, params string[] flags)
    {
        var result = await Plugin.RunAsync(OptedInPod, ["inject", "-f", "-", "-o", "json", .. flags]);

        var containers = JsonNode.Parse(result.Output)!["spec"]![containerList]!.AsArray();
        Assert.Contains("lintel", containers.Select(container => (string?)container!["name"]));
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
    public async Task APodWithNoAnnotation_IsInjectedOnlyWhenAFlagOrItsNamespaceOptsIn(
        string namespaceManifest,
        bool injected,
        params string[] flags
    )
    {
        var input = $$"""
            {apiVersion: v1, kind: Pod, {{PodSpec}} }
            ---
            {{namespaceManifest}}
            """;

        var result = await Plugin.RunAsync(input, ["inject", "-f", "-", .. flags]);

        Assert.Equal(0, result.ExitCode);
        Assert.Equal(injected, result.Output.Contains("lintel-capture"));
    }

    [Theory]
    [InlineData("containers:", "hostNetwork: true, containers:", "stdin:3: Pod web: HostNetwork")]
    [InlineData("'true'", "true", "lintel.dev/inject must be a string")]
    [InlineData("8080", "'8080'", "wrong type")]
    public async Task OneRefusal_PrintsNoManifestAtAll(string from, string to, string message)
    {
        var refusedPod = OptedInPod.Replace(from, to);

        var result = await Plugin.RunAsync($"{OptedInPod}\n---\n{refusedPod}", "inject", "-f", "-");

        Assert.Equal(1, result.ExitCode);
        Assert.Equal("", result.Output);
        Assert.Contains(message, result.Error);
    }
}
