using System.Text.Json.Nodes;

namespace Lintel.Cli.Tests;

public sealed class ValidateTests
{
    public static TheoryData<string> Examples => [.. Repository.Examples];

    [Theory]
    [MemberData(nameof(Examples))]
    public async Task EveryExample_IsValid(string example)
    {
        var result = await Plugin.RunAsync("", "validate", "-f", Repository.PathOf($"examples/{example}"));
        Assert.True(result is { ExitCode: 0 } && result.Output.Contains(" is valid"), result.Output);
    }

    [Fact]
    public async Task EachFault_IsReportedAtItsLine()
    {
        var result = await Plugin.RunAsync(
            """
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
            {apiVersion: v1, kind: Pod, metadata: {name: p, annotations: {lintel.dev/inject: 'true'}}, spec: {containers: [{name: a}]}}
            """,
            "validate",
            "-f",
            "-",
            "-o",
            "json"
        );

        Assert.Equal(1, result.ExitCode);
        Assert.Equal(
            ["error stdin:7", "warning stdin:15", "error stdin:17: Pod p"],
            JsonNode.Parse(result.Output)!.AsArray().Select(finding => $"{finding!["level"]} {finding["subject"]}")
        );
    }

    [Theory]
    [InlineData("{lintel.dev/inject: 'true'}", "{}", 1, "move it to the pod template's metadata")]
    [InlineData(
        "{}",
        "{lintel.dev/inject: 'true', lintel.dev/auth-config: typo}",
        0,
        "KeystoneAuthConfig typo is not among these files"
    )]
    public async Task AWorkloadThatWouldNotBeGuarded_IsNamed(string own, string templates, int exitCode, string told)
    {
        var result = await Plugin.RunAsync(
            $$"""
            apiVersion: apps/v1
            kind: Deployment
            metadata: {name: a, annotations: {{own}} }
            spec: {template: {metadata: {annotations: {{templates}} }, spec: {containers: [{name: a, ports: [{containerPort: 80}] }] } } }
            """,
            "validate",
            "-f",
            "-"
        );

        Assert.Equal(exitCode, result.ExitCode);
        Assert.Contains(told, result.Output);
    }

    [Fact]
    public async Task AFolderWithNoManifest_IsNotValid()
    {
        using var folder = new ScratchFolder();
        Assert.Equal(1, (await Plugin.RunAsync("", "validate", "-f", folder.Path)).ExitCode);
    }
}
