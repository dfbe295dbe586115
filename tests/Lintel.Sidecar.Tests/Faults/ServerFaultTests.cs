namespace Lintel.Sidecar.Tests.Faults;

/// <summary>Keystone, memcached or the app fails while the sidecar is under load.</summary>
public sealed class ServerFaultTests(LabKeystone keystone)
{
    public const string Enforced = "endpointEnforcement: {serviceType: object-store}";

    [Fact]
    public async Task KeystoneIsGarbledThenSlowThenDown_RequestsGet503UntilItRecovers()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl, $"{Enforced}, cache: {{ttl: 1s}}")
        );
        await using var traffic = await Traffic.StartAsync(sidecar, keystone);
        var slow = new TaskCompletionSource<bool>();

        relay.Answer(200, """{"token": {"user": "everyone"}}""");
        await traffic.WaitForStatusAsync(503);
        relay.Fault = _ => slow.Task;
        var asked = relay.Validations;
        await Eventually.TrueAsync("calls that Keystone is slow to answer", () => relay.Validations >= asked + 4);
        slow.SetResult(false);
        await traffic.WaitForStatusAsync(200);
        await relay.StopAsync();
        await traffic.WaitForStatusAsync(503, count: 8);
        await relay.RestartAsync();
        await traffic.WaitForStatusAsync(200);

        Assert.Equal([200, 503], traffic.Statuses);
    }

    [Fact]
    public async Task MemcachedIsFrozenAndKilled_EveryAuthorizedRequestIsServed()
    {
        using var memcached = await LabMemcached.StartAsync();
        var cache = Manifests.SharedCache(memcached).Replace("cache: {", "cache: {ttl: 2s, ");
        var manifests =
            Manifests.Auth(keystone.AuthUrl, $"{Enforced}, {cache}")
            + Manifests.CacheKey
            + Manifests.Policy($"{Manifests.Store(memcached)}, limits: [{{name: all, rate: 100000/s, per: [user]}}]");
        await using var sidecar = await RunningSidecar.StartAsync(manifests.Replace("timeout: 10s", "timeout: 40ms"));
        await using var traffic = await Traffic.StartAsync(sidecar, keystone);

        (Func<Task> Change, int Up)[] changes =
        [
            (memcached.FreezeAsync, 0),
            (memcached.ThawAsync, 1),
            (() => Task.Run(memcached.Kill), 0),
            (memcached.RestartAsync, 1),
        ];
        foreach (var (change, up) in changes)
        {
            await change();
            await sidecar.MetricReachesAsync("lintel_memcached_up", up);
            await traffic.WaitForStatusAsync(200);
        }

        Assert.Equal([200], traffic.Statuses);
    }

    [Fact]
    public async Task TheAppRestarts_RequestsGet502AndThenTheirOwnResponses()
    {
        var app = await WebServer.StartAsync(EchoApp.HandleAsync);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, Enforced),
            null,
            "--upstream",
            app.Url
        );
        await using var traffic = await Traffic.StartAsync(sidecar, keystone);
        await traffic.WaitForStatusAsync(200);

        await app.DisposeAsync();
        await traffic.WaitForStatusAsync(502);
        await using var again = await WebServer.StartAsync(EchoApp.HandleAsync, port: app.Port);
        await traffic.WaitForStatusAsync(200);
        await traffic.StopAsync();

        Assert.Equal([200, 502], traffic.Statuses);
    }
}
