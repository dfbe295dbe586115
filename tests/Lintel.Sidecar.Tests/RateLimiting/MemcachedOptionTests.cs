namespace Lintel.Sidecar.Tests.RateLimiting;

/// <summary>Shared counters on a real memcached that is not run with its defaults.</summary>
public sealed class MemcachedOptionTests
{
    private const string Limit = "limits: [{name: all, rate: 2/d}]";

    [Fact]
    public async Task AnIdleConnectionIsClosed_NobodyNotices()
    {
        using var memcached = await LabMemcached.StartAsync("-o", "idle_timeout=2");
        await using var sidecar = await RunningSidecar.StartAsync(PolicyThatDeniesOnFailure(memcached));

        foreach (var (closes, expected) in ((int[])[200, 200, 429]).Index())
        {
            await Eventually.TrueAsync("memcached to close the connection", async () =>
                !(await memcached.AskAsync("stats")).Contains($"STAT idle_kicks {closes}")
            );
            Assert.Equal(expected, (await sidecar.SendAsync("/")).Status);
        }

        Assert.Equal(0, await sidecar.MetricAsync("lintel_limit_store_failures_total"));
        Assert.DoesNotContain("marked down", sidecar.Process.Log);
    }

    [Theory]
    [InlineData("-C", "run it without -C")]
    [InlineData("-S", "SASL")]
    public async Task AServerThatCannotCount_IsRefusedWithTheCause(string option, string cause)
    {
        using var memcached = await LabMemcached.StartAsync(option);
        await using var sidecar = await RunningSidecar.StartAsync(PolicyThatDeniesOnFailure(memcached));

        await sidecar.LoggedAsync(cause);

        Assert.Equal(0, await sidecar.MetricAsync("lintel_memcached_up"));
        Assert.Equal(503, (await sidecar.SendAsync("/")).Status);
    }

    [Theory]
    [InlineData("secret\n")]
    [InlineData("secret\r\n")]
    public async Task APasswordThatEndsInALineBreak_Works(string password)
    {
        using var folder = new ScratchFolder();
        folder.Write("logins", "lintel:secret\n");
        using var memcached = await LabMemcached.StartAsync("--auth-file", Path.Combine(folder.Path, "logins"));
        var server = $"servers: ['{memcached.Address}'], timeout: 10s, credentialsSecretRef: {{name: login}}";
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Secret("login", ("username", "lintel\n"), ("password", password))
                + Manifests.Policy($"store: {{onFailure: Deny, memcached: {{{server}}}}}, {Limit}")
        );

        Assert.Equal("200 200 429", await sidecar.StatusesAsync(3, "/"));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(2, 0)]
    public async Task ACounterIsEvicted_ItCountsAsLostUnlessItWasAtRest(int daysAtRest, int lost)
    {
        var clock = Make.Clock();
        using var memcached = await LabMemcached.StartAsync("-m", "2", "-o", "no_lru_maintainer");
        await using var sidecar = await RunningSidecar.StartAsync(PolicyThatDeniesOnFailure(memcached), clock);
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/"));

        await FillWithOtherEntriesAsync(memcached);
        clock.Advance(TimeSpan.FromDays(daysAtRest));

        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
        Assert.Equal(lost, await sidecar.MetricAsync("lintel_limit_counters_lost_total"));
    }

    private static string PolicyThatDeniesOnFailure(LabMemcached memcached) =>
        Manifests.Policy($"{Manifests.Store(memcached, "onFailure: Deny")}, {Limit}");

    // memcached evicts only among entries of about the same size.
    private static async Task FillWithOtherEntriesAsync(LabMemcached memcached)
    {
        var sets = Enumerable.Range(0, 50_000).Select(index => $"set {index:d47} 0 0 19 noreply\r\n{index:d19}\r\n");
        var stats = await memcached.AskAsync(string.Concat(sets) + "stats");
        Assert.DoesNotContain("STAT evictions 0", stats);
    }
}
