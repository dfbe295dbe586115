[assembly: AssemblyFixture(typeof(LabKeystone))]

namespace Lintel.Cli.Tests;

public sealed class ExplainTests(LabKeystone keystone)
{
    [Theory]
    [InlineData(null, "GET /healthcheck", 0, "a public route")]
    [InlineData(null, "GET /v2.1/MINE/servers", 1, "401 no_token")]
    [InlineData("norole", "GET /v2.1/MINE/servers", 1, "fails endpointEnforcement: compute public RegionOne")]
    [InlineData(
        "amy",
        "GET /v2.1/MINE/../theirs/x",
        1,
        "read as /v2.1/theirs/x: route /v2.1/{project}/** refuses it, by the rule \"rule:owner\""
    )]
    [InlineData(
        "amy",
        "POST /v2.1/MINE/servers",
        0,
        "writes of RateLimitPolicy compute-api: 10/s, burst 20, waiting up to 2 s"
    )]
    [InlineData(
        "amy",
        "GET /v2.1/MINE/servers",
        0,
        "workers of RateLimitPolicy compute-api: 3 in flight in each pod, waiting up to 10 s; the key is alpha@Default"
    )]
    public async Task ARequest_GetsEachStepsDecisionAndTouchesNoMemcached(
        string? user,
        string request,
        int exitCode,
        string expectedText
    )
    {
        using var memcached = await LabMemcached.StartAsync();
        var manifests = ComputeApiExample().Replace("memcached-0.memcached:11211", memcached.Address);
        var methodAndPath = request.Replace("MINE", keystone.IdOf("projects", "alpha")).Split(' ');
        List<string> arguments = ["explain", "-f", "-", "--auth-url", keystone.AuthUrl, "-H", "X-Roles: admin"];
        if (user is not null)
        {
            arguments.AddRange("--token", await keystone.TokenAsync(user));
        }

        var result = await Plugin.RunAsync(manifests, [.. arguments, .. methodAndPath]);

        Assert.Contains(expectedText, result.Output + result.Error);
        Assert.Equal(exitCode, result.ExitCode);
        Assert.Contains("removed: X-Roles", result.Output);
        Assert.DoesNotContain('\e', result.Output);
        var stats = await memcached.AskAsync("stats");
        Assert.Contains("STAT cmd_get 0", stats);
        Assert.Contains("STAT cmd_set 0", stats);
    }

    [Theory]
    [InlineData("a", "lintel.dev/auth-config: none", "nothing\nok      result: forwarded")]
    [InlineData("b", "lintel.dev/auth-config: none", "all of RateLimitPolicy b")]
    [InlineData("b", "", "Secret absent was not found")]
    public async Task TheWorkloadAmongTheFiles_DecidesWhatApplies(string app, string annotation, string expectedText)
    {
        var manifests = $$"""
            apiVersion: v1
            kind: Pod
            metadata: {name: p, labels: {app: {{app}} }, annotations: {lintel.dev/inject: 'true', {{annotation}} } }
            ---
            apiVersion: lintel.dev/v1
            kind: RateLimitPolicy
            metadata: {name: b}
            spec: {podSelector: {matchLabels: {app: b} }, limits: [{name: all, rate: 1/s}] }
            ---
            apiVersion: lintel.dev/v1
            kind: KeystoneAuthConfig
            metadata: {name: default}
            spec: {keystone: {authUrl: '{{keystone.AuthUrl}}', credentialsSecretRef: {name: absent} } }
            """;

        var result = await Plugin.RunAsync(manifests, "explain", "-f", "-", "GET", "/");

        Assert.Contains(expectedText, result.Output + result.Error);
    }

    private static string ComputeApiExample()
    {
        var files = Directory.GetFiles(Repository.PathOf("examples/compute-api"), "*.yaml");
        return string.Join("\n---\n", files.Select(File.ReadAllText));
    }
}
