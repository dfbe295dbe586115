using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

public sealed class ProbeTests(Workloads space) : IClassFixture<Workloads>
{
    [Fact]
    public async Task Probes_PassWithAuthenticationOn_AndFailWhenTheAppIsSick()
    {
        var pod = Pod("probed", $"{Serve} & echo $! >/tmp/pid; sleep 3600");
        AppOf(pod)["readinessProbe"] = Json(
            new { httpGet = new { path = "/health", port = "http" }, periodSeconds = 1 }
        );
        AppOf(pod)["startupProbe"] = Json(
            new
            {
                tcpSocket = new { port = 8080 },
                periodSeconds = 1,
                failureThreshold = 120,
            }
        );
        AppOf(pod)["livenessProbe"] = Json(
            new
            {
                tcpSocket = new { port = 8080 },
                periodSeconds = 1,
                timeoutSeconds = 10,
            }
        );
        Assert.Equal(401, (await space.SendAsync($"http://{await space.StartAsync(pod)}:8080/health")).Status);

        await space.InAppAsync("probed", "rm /tmp/www/health");
        await space.WaitForAsync("Ready=false", "pod/probed");
        await space.InAppAsync("probed", "touch /tmp/www/health");
        await space.WaitForAsync("Ready", "pod/probed");
        Assert.Equal(0, await RestartsAsync());

        await space.InAppAsync("probed", "kill $(cat /tmp/pid)");
        await Eventually.TrueAsync("the TCP probe to restart the app", async () => await RestartsAsync() > 0, 120);

        async Task<int> RestartsAsync() => (int)(await space.StatusAsync("probed", "app"))!["restartCount"]!;
    }

    [Fact]
    public async Task PreStopHook_ReachesTheApp_FromTheKubeletAlone()
    {
        var pod = Pod("hooked", $"touch /tmp/www/bye; {Serve} & sleep 3600");
        pod["spec"]!["terminationGracePeriodSeconds"] = 30;
        AppOf(pod)["lifecycle"] = Json(new { preStop = new { httpGet = new { path = "/bye", port = 8080 } } });
        var address = await space.StartAsync(pod);
        var hook = AppOf(await space.PodAsync("hooked"))["lifecycle"]!["preStop"]!["httpGet"]!;

        Assert.Equal(401, (await space.SendAsync($"http://{address}:8080/bye")).Status);
        foreach (var guess in (string[])["", "/", "/guess"])
        {
            Assert.Equal(
                404,
                (await space.SendAsync($"http://{address}:{hook["port"]}/app/app/preStop{guess}")).Status
            );
        }

        Assert.DoesNotContain("/bye", await space.LogAsync("hooked", "app"));

        await space.Kubectl("delete", "pod", "hooked", "--wait=false").OutputAsync();
        await Eventually.TrueAsync("the hook", async () =>
            (await space.LogAsync("hooked", "app")).Contains("url:/bye")
        );
    }

    [Fact]
    public async Task Job_WithAClassicSidecar_IsRefused()
    {
        var template = Pod("job");
        template["spec"]!["restartPolicy"] = "Never";
        var spec = new { template = new { metadata = template["metadata"], spec = template["spec"] } };

        await space.ApplyAsync(
            Json(
                    new
                    {
                        apiVersion = "batch/v1",
                        kind = "Job",
                        metadata = new { name = "job" },
                        spec,
                    }
                )
                .ToJsonString()
        );

        await Eventually.TrueAsync("the refusal", async () =>
            $"{await space.GetAsync("events")}".Contains("NeverCompletes")
        );
        Assert.Empty((await space.GetAsync("pods", "-l", "app=job"))["items"]!.AsArray());
    }
}
