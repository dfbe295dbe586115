using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

public sealed class LoopbackTests(Workloads space) : IClassFixture<Workloads>
{
    [Fact]
    public async Task PodWithAnAssignedUser_IsGuarded_WithNoPrivilege()
    {
        var pod = Pod("assigned", Serve, ("capture", "loopback"));
        pod["spec"]!["securityContext"] = Json(
            new
            {
                runAsUser = 1000680000,
                fsGroup = 1000680000,
                runAsNonRoot = true,
            }
        );
        pod["spec"]!["shareProcessNamespace"] = true;

        await space.AssertGuardedAsync(await space.StartAsync(pod));

        Assert.Null((await space.PodAsync("assigned"))["spec"]!["initContainers"]);
        Assert.Equal("1000680000\n", await space.InAppAsync("assigned", "stat -c %u /proc/$(pidof lintel-sidecar)"));
    }

    [Fact]
    public async Task AppOnEveryAddress_CannotStart_AndIfItTakesThePortLater_ThePodIsUnready()
    {
        var pod = Pod(
            "greedy",
            "while :; do httpd -f -p 0.0.0.0:8080 -h /tmp/www; sleep 0.1; done",
            ("capture", "loopback")
        );
        pod["spec"]!["shareProcessNamespace"] = true;
        await space.ApplyAsync(pod.ToJsonString());
        await space.WaitForAsync("Ready", "pod/greedy");
        await Eventually.TrueAsync("the app's failure", async () =>
            (await space.LogAsync("greedy", "app")).Contains("already in use")
        );
        Assert.Equal(
            401,
            (await space.SendAsync($"http://{(await space.PodAsync("greedy"))["status"]!["podIP"]}:8080/")).Status
        );

        await space.InAppAsync("greedy", "kill -9 $(pidof lintel-sidecar)");

        await Eventually.TrueAsync(
            "the new sidecar to give up",
            async () =>
                await space.StatusAsync("greedy", "lintel") is { } status
                && (int)status["restartCount"]! > 0
                && $"{status["state"]?["terminated"]}{status["lastState"]}".Contains("in use"),
            180
        );
        await space.WaitForAsync("Ready=false", "pod/greedy");
    }
}
