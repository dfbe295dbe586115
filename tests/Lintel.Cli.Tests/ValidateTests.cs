using System.Text.Json.Nodes;

namespace Lintel.Cli.Tests;

[Trait("Category", "Unit")]
public sealed class ValidateTests
{
    public static TheoryData<string> Examples => [.. Repository.Examples];

    [Theory]
    [MemberData(nameof(Examples))]
    public async Task EveryExample_IsValid(string example)
    {
        var result = await Plugin.RunAsync("", "validate", "-f", Repository.PathOf($"examples/{example}"));

        Assert.True(result.ExitCode == 0, result.Output);
        Assert.Contains(" is valid", result.Output);
    }

    [Fact]
    public async Task EachProblem_IsReportedAtItsLine()
    {
        const string Manifests = """
            apiVersion: lintel.dev/v1
            kind: RateLimitPolicy
            metadata: {name: a}
            spec:
              limits:
                - name: a
                  rate: 10/fortnight
            ---
            apiVersion: lintel.dev/v1
            kind: KeystoneAuthConfig
            metadata: {name: a}
            spec:
              keystone:
                authUrl: https://id.example
                credentialsSecretRef: {name: elsewhere}
            ---
            apiVersion: v1
            kind: Pod
            metadata: {name: p, annotations: {lintel.dev/inject: 'true'}}
            spec: {containers: [{name: a}]}
            """;

        var result = await Plugin.RunAsync(Manifests, "validate", "-f", "-", "-o", "json");

        Assert.Equal(1, result.ExitCode);
        var findings = JsonNode.Parse(result.Output)!.AsArray();
        var levelsAndSubjects = findings.Select(finding => $"{finding!["level"]} {finding["subject"]}");
        Assert.Equal(["error stdin:7", "warning stdin:15", "error stdin:17: Pod p"], levelsAndSubjects);
    }

    [Theory]
    [InlineData("{lintel.dev/inject: 'true'}", "{}", 1, "move it to the pod template's metadata")]
    [InlineData(
        "{}",
        "{lintel.dev/inject: 'true', lintel.dev/auth-config: typo}",
        0,
        "KeystoneAuthConfig typo is not among these files"
    )]
    public async Task AWorkloadThatWouldNotBeGuarded_IsReported(
        string workloadAnnotations,
        string templateAnnotations,
        int exitCode,
        string expectedText
    )
    {
        var deployment = $$"""
            apiVersion: apps/v1
            kind: Deployment
            metadata: {name: a, annotations: {{workloadAnnotations}} }
            spec:
              template:
                metadata: {annotations: {{templateAnnotations}} }
                spec: {containers: [{name: a, ports: [{containerPort: 80}] }] }
            """;

        var result = await Plugin.RunAsync(deployment, "validate", "-f", "-");

        Assert.Equal(exitCode, result.ExitCode);
        Assert.Contains(expectedText, result.Output);
    }

    [Fact]
    public async Task AFolderWithNoManifest_IsNotValid()
    {
        using var folder = new ScratchFolder();

        var result = await Plugin.RunAsync("", "validate", "-f", folder.Path);

        Assert.Equal(1, result.ExitCode);
    }
}
