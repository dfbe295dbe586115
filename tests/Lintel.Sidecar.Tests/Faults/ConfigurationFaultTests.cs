namespace Lintel.Sidecar.Tests.Faults;

public sealed class ConfigurationFaultTests(LabKeystone keystone)
{
    [Fact]
    public async Task AHundredSwapsOfWhichSomeAreBad_DisturbNoRequest()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Good(0));
        await using var traffic = await Traffic.StartAsync(sidecar, keystone);

        for (var swap = 1; swap <= 100; swap++)
        {
            await sidecar.ReconfigureAsync(
                (swap % 10) switch
                {
                    3 => Good(swap).Replace("endpointEnforcement", "endpointEnforcment"),
                    6 => Good(swap)[..Good(swap).IndexOf("endpointEnforcement", StringComparison.Ordinal)],
                    9 => Manifests.Open,
                    _ => Good(swap),
                }
            );
        }

        await traffic.GetsAsync(200);
        Assert.Equal([200], traffic.Statuses);
        Assert.Equal(30, await sidecar.MetricAsync("lintel_config_loads_total{result=\"refused\"}"));

        // Now and then the cache, too, has to be made anew.
        string Good(int swap) =>
            Manifests.Auth(
                keystone.AuthUrl,
                $"{ServerFaultTests.Enforced}, cache: {{maxMemoryMiB: {32 - (swap / 10)}}}"
            ) + Manifests.Limits($"{{name: all, rate: {100_000 + swap}/s, per: [user]}}");
    }

    [Fact]
    public async Task SigtermWithRequestsWaiting_EachStillGetsItsOwnReply()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl)
                + Manifests.Limits(
                    "{name: slow, rate: 15/h, burst: 1, maxDelay: 5m, per: ['path:n'], match: {path: '/{n}'}}"
                )
        );
        var tokens = new Dictionary<string, string>
        {
            ["alice"] = await keystone.TokenAsync("alice"),
            ["amy"] = await keystone.TokenAsync("amy"),
        };
        var users = Enumerable.Range(0, 100).Select(n => n % 2 == 0 ? "alice" : "amy").ToList();
        await Task.WhenAll(users.Select((user, n) => sidecar.AsAsync(tokens[user], $"/{n}")));
        var waiting = users.Select((user, n) => sidecar.AsAsync(tokens[user], $"/{n}")).ToList();
        await sidecar.MetricReachesAsync("lintel_limit_waiting", users.Count);

        await sidecar.Process.SignalAsync("TERM");

        Assert.Equal(users, (await Task.WhenAll(waiting)).Select(response => response.Seen.Headers["X-User-Name"]));
        Assert.Equal(0, await sidecar.Process.ExitCodeAsync());
    }
}
