namespace Lintel.Sidecar.Tests.Faults;

public sealed class ConfigurationFaultTests(LabKeystone keystone)
{
    [Fact]
    public async Task AHundredReloadsOfWhichSomeAreBad_DisturbNoRequest()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Good(0));
        await using var traffic = await Traffic.StartAsync(sidecar, keystone);

        for (var swap = 1; swap <= 100; swap++)
        {
            var good = Good(swap);
            var manifests = (swap % 10) switch
            {
                // Three in ten must be refused: a misspelt field, a truncated file, and no auth config at all.
                3 => good.Replace("endpointEnforcement", "endpointEnforcment"),
                6 => good[..good.IndexOf("endpointEnforcement", StringComparison.Ordinal)],
                9 => Manifests.Open,
                _ => good,
            };
            await sidecar.ReconfigureAsync(manifests);
        }

        await traffic.WaitForStatusAsync(200);
        Assert.Equal([200], traffic.Statuses);
        Assert.Equal(30, await sidecar.MetricAsync("lintel_config_loads_total{result=\"refused\"}"));

        // The cache's size changes every ten swaps, so that the cache is rebuilt too.
        string Good(int swap)
        {
            var cache = $"cache: {{maxMemoryMiB: {32 - (swap / 10)}}}";
            var auth = Manifests.Auth(keystone.AuthUrl, $"{ServerFaultTests.Enforced}, {cache}");
            return auth + Manifests.Limits($"{{name: all, rate: {100_000 + swap}/s, per: [user]}}");
        }
    }

    [Fact]
    public async Task SigtermWithRequestsWaiting_EachStillGetsItsOwnResponse()
    {
        var limits = Manifests.Limits(
            "{name: slow, rate: 15/h, burst: 1, maxDelay: 5m, per: ['path:n'], match: {path: '/{n}'}}"
        );
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl) + limits);
        var tokens = new Dictionary<string, string>
        {
            ["alice"] = await keystone.TokenAsync("alice"),
            ["amy"] = await keystone.TokenAsync("amy"),
        };
        var users = Enumerable.Range(0, 100).Select(n => n % 2 == 0 ? "alice" : "amy").ToList();
        // The first round uses up each path's burst, so that every request of the second has to wait.
        await Task.WhenAll(users.Select((user, n) => sidecar.AsAsync(tokens[user], $"/{n}")));
        var waiting = users.Select((user, n) => sidecar.AsAsync(tokens[user], $"/{n}")).ToList();
        await sidecar.MetricReachesAsync("lintel_limit_waiting", users.Count);

        await sidecar.Process.SignalAsync("TERM");

        var responses = await Task.WhenAll(waiting);
        Assert.Equal(users, responses.Select(response => response.Seen.Headers["X-User-Name"]));
        Assert.Equal(0, await sidecar.Process.ExitCodeAsync());
    }
}
