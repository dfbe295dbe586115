using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.Hosting;

public sealed class ShutdownTests
{
    [Fact]
    public async Task Sigterm_LetsOpenRequestsFinishAndExitsWith0()
    {
        var (arrived, release) = (new TaskCompletionSource(), new TaskCompletionSource());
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
        Assert.Equal(
            ["ConfigurationLoaded", "Started", "Draining"], sidecar.Process.Log.Split('\n').Select(line => (string?)JsonNode.Parse(line)!["event"]));
    }

    [Fact]
    public async Task DuringTheShutdownDelay_NewRequestsAreStillServed()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, null, "--shutdown-delay", "1h");
        await sidecar.Process.SignalAsync("TERM");
        await sidecar.LoggedAsync("draining");
        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
    }
}
