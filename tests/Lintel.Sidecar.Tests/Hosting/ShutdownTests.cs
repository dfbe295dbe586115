using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.Hosting;

public sealed class ShutdownTests
{
    [Fact]
    public async Task Sigterm_LetsOpenRequestsFinishAndExitsWith0()
    {
        var arrived = new TaskCompletionSource();
        var release = new TaskCompletionSource();
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, async http =>
        {
            arrived.SetResult();
            await release.Task;
            await http.Response.WriteAsync("finished");
        });
        var open = sidecar.SendAsync("/");
        await arrived.Task;

        await sidecar.Process.SignalAsync("TERM");
        await Eventually.TrueAsync("the port to close", async () => !await Ports.IsListeningAsync(sidecar.Port));
        Assert.Equal(503, (await sidecar.AdminAsync("/readyz")).Status);
        release.SetResult();

        Assert.Equal("finished", (await open).Body);
        Assert.Equal(0, await sidecar.Process.ExitCodeAsync());
        var events = sidecar.Process.Log.Split('\n').Select(line => (string?)JsonNode.Parse(line)!["event"]);
        Assert.Equal(["ConfigurationLoaded", "Started", "Draining"], events);
    }

    [Fact]
    public async Task DuringTheShutdownDelay_NewRequestsAreStillServed()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, null, "--shutdown-delay", "1h");
        await sidecar.Process.SignalAsync("TERM");
        await sidecar.LoggedAsync("draining");
        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
    }

    [Fact]
    public async Task WithOutliveApp_TheSidecarServesUntilTheAppStopsListening()
    {
        var app = await WebServer.StartAsync(EchoApp.HandleAsync);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Open,
            null,
            "--upstream",
            app.Url,
            "--outlive-app",
            "1h"
        );
        await sidecar.Process.SignalAsync("TERM");
        await sidecar.LoggedAsync("draining");

        var response = await sidecar.SendAsync("/");
        await app.DisposeAsync();

        Assert.Equal(200, response.Status);
        Assert.Equal("close", response.Headers["Connection"]);
        Assert.Equal(0, await sidecar.Process.ExitCodeAsync());
    }

    [Fact]
    public async Task TheDrainHook_ForwardsWaitingRequestsAndOnlyThePodCanCallIt()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: slow, rate: 15/h, burst: 1, maxDelay: 5m}"),
            null,
            "--upstream-source",
            "127.76.73.78"
        );
        await sidecar.SendAsync("/");
        var waiting = sidecar.SendAsync("/");
        await sidecar.MetricReachesAsync("lintel_limit_waiting", 1);
        Assert.Equal(404, (await sidecar.AdminAsync("POST /drain")).Status);

        var admin = $"127.0.0.1:{sidecar.AdminPort}";
        await new Command(RunningSidecar.Program, "drain", "--admin", admin, "--source", "127.76.73.78").OutputAsync();

        Assert.Equal(200, (await waiting).Status);
        Assert.Equal(429, (await sidecar.SendAsync("/")).Status);
    }
}
