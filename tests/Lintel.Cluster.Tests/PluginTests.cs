using System.Text.Json.Nodes;
using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

public sealed class PluginTests(Workloads ns) : IClassFixture<Workloads>
{
    [Fact]
    public async Task AnOpenrcFile_BecomesAGuardedPod_ThatStatAndExplainCanSee()
    {
        var openrc =
            $"export OS_AUTH_URL={ns.Cluster.Keystone.AuthUrl}\n"
            + "export OS_USERNAME=svc OS_PASSWORD=svc-pw OS_PROJECT_NAME=service\n";
        var imported = await Plugin.RunAsync(openrc, "import", "-", "--name", "imported");
        await ns.ApplyAsync(imported.Output);
        await ns.ApplyAsync(ns.Example("quickstart/rate-limit-policy.yaml").Replace("sample-app", "imported"));
        await ns.WaitForAsync("Ready", "kac/imported", "lrlp/imported");
        await ns.AssertGuardedAsync(await ns.StartAsync(Pod("imported", Serve, ("auth-config", "imported"))));

        var token = await ns.Cluster.Keystone.TokenAsync("alice");
        var explained = await ns.PluginAsync("explain", "imported", "GET", "/", "--token", token);
        var stat = await ns.PluginAsync("stat", "-o", "json");
        var rows = JsonNode.Parse(stat.Output)!.AsArray();
        var row = rows.Single(candidate => $"{candidate!["workload"]}" == "pod/imported")!;

        Assert.True(explained.ExitCode == 0, $"{explained}");
        Assert.Contains("X-User-Name: alice", explained.Output);
        Assert.Contains("per-project", explained.Output);
        Assert.Equal(2, (int)row["requests"]!);
        Assert.Equal(1, (int)row["unauthorized"]!);
        await ns.WaitForCheckOutputAsync("ok      pods: ", "ok      webhook: it answers", "ok      operator: ");
    }

    [Fact]
    public async Task Check_NamesASidecarThatCannotRun()
    {
        await using var own = new Workloads(ns.Cluster);
        await own.InitializeAsync();
        await own.ApplyAsync(Pod("broken", Serve, ("tls-secret", "junk")).ToJsonString());
        await own.Kubectl("create", "secret", "generic", "junk", "--from-literal=tls.crt=a", "--from-literal=tls.key=b")
            .OutputAsync();

        var result = await own.WaitForCheckOutputAsync("/broken: its container lintel is in ");

        Assert.Equal(1, result.ExitCode);
    }

    [Fact]
    public async Task Check_NamesAWrongPassword_AMissingSecret_AndAPolicyThatSelectsNothing()
    {
        var config = ns.Example("quickstart/keystone-auth-config.yaml");
        await ns.ApplyAsync(
            config
                .Replace("name: default", "name: wrong")
                .Replace("keystone-service-user", "wrong")
                .Replace("svc-pw", "wrong")
        );
        await ns.ApplyAsync(
            config.Split("---")[1].Replace("name: default", "name: lost").Replace("keystone-service-user", "nowhere")
        );
        await ns.ApplyAsync(ns.Example("quickstart/rate-limit-policy.yaml").Replace("sample-app", "nobody"));

        var result = await ns.WaitForCheckOutputAsync(
            "/wrong: CredentialsRefused",
            "fix: correct the password or scope in Secret wrong",
            "Secret nowhere was not found",
            "/nobody: it selects no pod"
        );

        Assert.Equal(1, result.ExitCode);
    }
}
