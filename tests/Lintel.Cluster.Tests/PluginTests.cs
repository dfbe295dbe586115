using System.Text.Json.Nodes;
using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

public sealed class PluginTests(Workloads space) : IClassFixture<Workloads>
{
    [Fact]
    public async Task AnOpenrcFile_BecomesAGuardedPod_ThatStatAndExplainCanSee()
    {
        var openrc =
            $"export OS_AUTH_URL={space.Cluster.Keystone.AuthUrl}\nexport OS_USERNAME=svc OS_PASSWORD=svc-pw OS_PROJECT_NAME=service\n";
        await space.ApplyAsync((await Plugin.RunAsync(openrc, "import", "-", "--name", "imported")).Output);
        await space.ApplyAsync(space.Example("quickstart/rate-limit-policy.yaml").Replace("sample-app", "imported"));
        await space.WaitForAsync("Ready", "kac/imported", "lrlp/imported");
        await space.AssertGuardedAsync(await space.StartAsync(Pod("imported", Serve, ("auth-config", "imported"))));

        var explained = await space.PluginAsync(
            "explain",
            "imported",
            "GET",
            "/",
            "--token",
            await space.Cluster.Keystone.TokenAsync("alice")
        );
        var row = JsonNode
            .Parse((await space.PluginAsync("stat", "-o", "json")).Output)!
            .AsArray()
            .Single(one => $"{one!["workload"]}" == "pod/imported")!;

        Assert.True(
            explained.ExitCode == 0
                && explained.Output.Contains("X-User-Name: alice")
                && explained.Output.Contains("per-project"),
            $"{explained}"
        );
        Assert.Equal(2, (int)row["requests"]!);
        Assert.Equal(1, (int)row["unauthorized"]!);
        await space.CheckSaysAsync("ok      pods: ", "ok      webhook: it answers", "ok      operator: ");
    }

    [Fact]
    public async Task Check_NamesASidecarThatCannotRun()
    {
        await using var own = new Workloads(space.Cluster);
        await own.InitializeAsync();
        await own.ApplyAsync(Pod("broken", Serve, ("tls-secret", "junk")).ToJsonString());
        await own.Kubectl("create", "secret", "generic", "junk", "--from-literal=tls.crt=a", "--from-literal=tls.key=b")
            .OutputAsync();

        Assert.Equal(1, (await own.CheckSaysAsync("/broken: its container lintel is in ")).ExitCode);
    }

    [Fact]
    public async Task Check_NamesAWrongPassword_AMissingSecret_AndAPolicyThatSelectsNothing()
    {
        var config = space.Example("quickstart/keystone-auth-config.yaml");
        await space.ApplyAsync(
            config
                .Replace("name: default", "name: wrong")
                .Replace("keystone-service-user", "wrong")
                .Replace("svc-pw", "wrong")
        );
        await space.ApplyAsync(
            config.Split("---")[1].Replace("name: default", "name: lost").Replace("keystone-service-user", "nowhere")
        );
        await space.ApplyAsync(space.Example("quickstart/rate-limit-policy.yaml").Replace("sample-app", "nobody"));

        var result = await space.CheckSaysAsync(
            "/wrong: CredentialsRefused",
            "fix: correct the password or scope in Secret wrong",
            "Secret nowhere was not found",
            "/nobody: it selects no pod"
        );

        Assert.Equal(1, result.ExitCode);
    }
}
