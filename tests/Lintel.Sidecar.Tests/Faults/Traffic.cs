using System.Collections.Concurrent;

namespace Lintel.Sidecar.Tests.Faults;

/// <summary>
/// Callers who keep a sidecar busy, some with a right to get in and some without. Whatever happens meanwhile, nobody may
/// be wrongly admitted or seen as someone else, and the sidecar must stay within the chart's memory limit.
/// </summary>
internal sealed class Traffic : IAsyncDisposable
{
    private const int MaxRequestsEach = 100_000;
    private const long MemoryLimit = 256 << 20;

    private readonly RunningSidecar sidecar;
    private readonly CancellationTokenSource stop = new();
    private readonly ConcurrentDictionary<int, int> statuses = new();
    private readonly Task[] callers;

    private Traffic(RunningSidecar sidecar, (string? User, string Token)[] tokens)
    {
        this.sidecar = sidecar;
        callers = [.. tokens.Select(caller => Task.Run(() => CallAsync(caller.User, caller.Token)))];
    }

    /// <summary>The statuses that the rightful callers have got.</summary>
    public int[] Statuses => [.. statuses.Keys.Order()];

    /// <summary>The sidecar must enforce an endpoint that bob's catalog lacks.</summary>
    public static async Task<Traffic> StartAsync(RunningSidecar sidecar, LabKeystone keystone)
    {
        var tokens = new List<(string?, string)> { (null, "made-up"), (null, await keystone.TokenAsync("bob")) };
        foreach (var user in (string[])["alice", "amy", "reseller", "svc"])
        {
            tokens.Add((user, await keystone.TokenAsync(user)));
            Assert.Equal(200, (await sidecar.AsAsync(tokens[^1].Item2)).Status);
        }

        return new(sidecar, [.. tokens]);
    }

    /// <summary>Waits for more of the rightful callers' requests to get this status.</summary>
    public Task GetsAsync(int status, int count = 40)
    {
        var before = statuses.GetValueOrDefault(status);
        return Eventually.TrueAsync($"{count} more replies with {status}", () =>
            Array.Find(callers, caller => caller.IsFaulted)?.Exception is { } fault
                ? throw fault
                : statuses.GetValueOrDefault(status) >= before + count
        );
    }

    public async Task StopAsync()
    {
        await stop.CancelAsync();
        await Task.WhenAll(callers);
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        stop.Dispose();
        // The JIT build holds a compiler and a whole framework, and is not what is shipped.
        if (Environment.GetEnvironmentVariable("LINTEL_TEST_SIDECAR") is not null)
        {
            Assert.InRange(
                System.Diagnostics.Process.GetProcessById(sidecar.Process.Id).PeakWorkingSet64,
                1,
                MemoryLimit
            );
        }
    }

    // When the app dies in the middle of a reply, all that a proxy can do in place of a 502 is to break off too.
    private async Task<TestResponse?> TrySendAsync(string token, string path)
    {
        try
        {
            return await sidecar.AsAsync(token, path, "X-User-Name: forged");
        }
        catch (HttpRequestException e) when (e.HttpRequestError != HttpRequestError.ConnectionError)
        {
            return null;
        }
    }

    private async Task CallAsync(string? user, string token)
    {
        for (var sent = 0; sent < MaxRequestsEach && !stop.IsCancellationRequested; sent++)
        {
            if (await TrySendAsync(token, $"/{user}/{sent}") is not { } response)
            {
                statuses.AddOrUpdate(502, 1, (_, count) => count + 1);
                continue;
            }

            if (user is null)
            {
                Assert.Contains(response.Status, (int[])[401, 503]);
            }
            else
            {
                statuses.AddOrUpdate(response.Status, 1, (_, count) => count + 1);
            }

            if (response.Status == 200 && response.Seen is var seen)
            {
                Assert.Equal(user, seen.Headers["X-User-Name"]);
                Assert.Equal(token, seen.Headers["X-Auth-Token"]);
                Assert.Equal($"/{user}/{sent}", seen.Target);
            }

            // Leaves the fault itself some of the processor.
            await Task.Delay(5);
        }
    }
}
